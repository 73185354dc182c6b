"""`ouc vessel`."""

SUBCOMMANDS = {
    "new": "write a commented vessel file to fill in",
    "check": "show what follows from a vessel file, and what looks wrong",
}
