"""What the `actuator_limiter` node does."""
