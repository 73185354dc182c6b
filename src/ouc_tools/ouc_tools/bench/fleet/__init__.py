"""`ouc bench fleet`: invented hulls of every size, new and worn, in seas scaled to each."""
