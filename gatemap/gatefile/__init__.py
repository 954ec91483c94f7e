"""gates.json: load it, construct matrices from names, and detect names from matrices."""
