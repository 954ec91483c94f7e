"""Exact decompositions of operators into simpler ones."""
