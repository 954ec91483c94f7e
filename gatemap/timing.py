"""When the instructions of a circuit run."""

from collections.abc import Sequence
from typing import NamedTuple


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
