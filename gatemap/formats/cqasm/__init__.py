"""cQASM 1 and 3."""
