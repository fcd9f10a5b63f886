"""One module for each command. Each offers `command`, and `ORDER` for its place in the help."""
