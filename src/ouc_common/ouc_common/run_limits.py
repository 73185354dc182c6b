"""Bounds of a run, which the command line states without loading the simulator."""

MAX_DURATION_S = 200_000.0
MAX_SEED = 2**31 - 1
