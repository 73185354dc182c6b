"""What the `autopilot` node does."""
