"""The job of each command that reads a table."""
