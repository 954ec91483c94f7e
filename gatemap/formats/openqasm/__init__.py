"""OpenQASM 2 and 3, which share a parser."""
