"""The command line's commands. Each imports what it needs only when it runs."""
