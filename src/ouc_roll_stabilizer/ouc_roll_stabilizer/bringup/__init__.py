"""From a user's files and arguments to the command line of each node, for every launcher."""
