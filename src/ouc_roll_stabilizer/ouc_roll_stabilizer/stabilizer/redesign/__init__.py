"""When the law is designed again, and how the new one takes over."""
