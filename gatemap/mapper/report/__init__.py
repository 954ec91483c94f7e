"""What the user gets back from a mapping."""
