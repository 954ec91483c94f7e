"""Pictures of circuits, platforms and results."""
