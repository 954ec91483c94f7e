"""Giving each instruction of a mapped circuit its cycle."""
