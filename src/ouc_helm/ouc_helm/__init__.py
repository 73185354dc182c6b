"""What a helmsman sees: the helm panel's page, and a Signal K server's displays."""
