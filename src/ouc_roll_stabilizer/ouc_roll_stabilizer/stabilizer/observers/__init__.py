"""What the stabilizer infers from its inputs."""
