"""Writes bags on board, with nothing that rosdep cannot resolve."""
