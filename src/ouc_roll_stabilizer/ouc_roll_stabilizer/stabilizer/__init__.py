"""What the `roll_stabilizer` node does."""
