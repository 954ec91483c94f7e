"""The table of gates, the maths of their matrices, and what their names mean."""
