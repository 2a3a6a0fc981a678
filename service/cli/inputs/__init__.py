"""The files that a command is given."""
