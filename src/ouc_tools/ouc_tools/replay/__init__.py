"""A bag's inputs, fed through the controllers again."""
