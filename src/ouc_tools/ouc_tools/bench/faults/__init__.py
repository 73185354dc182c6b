"""`ouc bench faults`: random ships with random faults, each against itself unstabilized."""
