"""Exact simulation on prism-q, and a NumPy reference to hold it against."""
