"""The linter for gate files and platforms."""
