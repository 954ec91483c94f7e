"""OpenQL platforms: instructions, rules, topology, and the gate file that follows from them."""
