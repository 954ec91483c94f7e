"""The time downstream of the map operator, which passes only by `advance`."""

from collections.abc import Sequence

from gatemap.circuit import Instruction, Measure
from gatemap.dqcsim.plugin import Plugin
from gatemap.mapper.scheduling.bookings import Bookings
from gatemap.mapper.scheduling.footprints import Footprint, Footprints
from gatemap.timing import Timing


class Clock:
    def __init__(self, operator: Plugin, footprints: Footprints) -> None:
        self._operator = operator
        self._footprints = footprints
        self._bookings = Bookings()
        self._now = 0
        # When all that has been planned is done.
        self.end = 0

    def plan(self, instructions: Sequence[Instruction], timing: Timing) -> list[int]:
        """The cycle of each instruction of the next batch.

        A batch waits for the one before, whose outcome it may depend on. But a stream ends a batch at every
        measurement, so one with nothing else joins those that are running, as far as the platform lets it.
        """
        if all(isinstance(instruction, Measure) for instruction in instructions):
            starts, cycle = [], self._now
            for footprint in map(self._footprints.of, instructions):
                cycle = self._bookings.earliest(footprint, cycle)
                self._book(footprint, cycle)
                starts.append(cycle)
            return starts
        starts = [self.end + start for start in timing.starts]
        for instruction, start, cycles in zip(instructions, starts, timing.durations, strict=True):
            # Only what still runs when the last one starts can be in the way.
            if start + cycles >= starts[-1]:
                self._book(self._footprints.of(instruction), start)
        return starts

    def _book(self, footprint: Footprint, start: int) -> None:
        self._bookings.book(footprint, start)
        self.end = max(self.end, start + footprint.cycles)

    def advance_to(self, cycle: int) -> None:
        if cycle > self._now:
            self._operator.advance_downstream(cycle - self._now)
            self._now = cycle
