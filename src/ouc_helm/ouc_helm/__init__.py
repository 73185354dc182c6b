"""The helm panel: one node that serves one page."""
