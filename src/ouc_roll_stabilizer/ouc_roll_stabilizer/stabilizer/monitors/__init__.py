"""What watches the loop, and the supervisor that acts on it."""
