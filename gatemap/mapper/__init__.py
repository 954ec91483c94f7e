"""Lower, simplify, place, route, and prove the result."""
