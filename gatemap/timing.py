"""When the instructions of a circuit run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# The code of a reader's note that it has left out something that would take time.
DROPPED_TIME = "dropped-time"
# In nanoseconds or in cycles.
LONGEST_DELAY = 1e12


def whole_cycles(nanoseconds: float, cycle_time: float) -> int:
    """Rounded up, but not for floating-point error alone."""
    return math.ceil(nanoseconds / cycle_time * (1 - 1e-14))


class Timing(NamedTuple):
    """For each instruction, the cycle in which it starts and the cycles that it takes. The starts never decrease."""

    starts: Sequence[int]
    durations: Sequence[int]
    # In nanoseconds.
    cycle_time: float

    @property
    def length(self) -> int:
        """In cycles, up to the end of the last instruction."""
        return max(map(sum, zip(self.starts, self.durations, strict=True)), default=0)
