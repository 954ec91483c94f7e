"""How alike two distributions of outcomes are."""

import math
from collections.abc import Mapping


def hellinger_fidelity(first: Mapping[str, float], second: Mapping[str, float]) -> float:
    """(Σ √(p·q))², from 0 with no outcome in common to 1. Each side is counts or probabilities."""
    overlap = math.fsum(math.sqrt(weight * second.get(key, 0)) for key, weight in first.items())
    if not overlap:
        return 0.0
    return min(overlap**2 / math.fsum(first.values()) / math.fsum(second.values()), 1.0)
