"""The lexer and the expressions that OpenQASM 2, OpenQASM 3 and cQASM share."""
