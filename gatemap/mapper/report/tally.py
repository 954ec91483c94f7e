"""Figures for a mapped circuit, which can be fed batch by batch."""

from collections import defaultdict
from collections.abc import Iterable

from gatemap.circuit import ALWAYS, Barrier, Gate, Instruction, Measure, action_of, condition_of
from gatemap.platform.model import Platform


class Tally:
    """Depth and duration are those of running everything as early as its qubits and bits allow."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._durations: dict[tuple[str | None, tuple[int, ...]], float] = {}
        self._levels: dict[int, int] = defaultdict(int)
        self._times: dict[int, float] = defaultdict(float)
        self.gates = self.two_qubit_gates = 0

    @property
    def depth(self) -> int:
        return max(self._levels.values(), default=0)

    @property
    def duration(self) -> float:
        """In nanoseconds."""
        return max(self._times.values(), default=0.0)

    def add(self, instructions: Iterable[Instruction]) -> None:
        levels, times = self._levels, self._times
        for instruction in instructions:
            action = action_of(instruction)
            wires, steps, duration = action.qubits, 0, 0.0
            if not isinstance(action, Barrier):
                key = ((action.operator if isinstance(action, Gate) else action.basis).label, wires)
                if key not in self._durations:
                    self._durations[key] = self._duration((key[0] or "").strip().lower(), wires)
                steps, duration = 1, self._durations[key]
                self.gates += 1
                self.two_qubit_gates += len(wires) == 2
            if type(instruction) is not Gate:
                wires += (~action.bit,) if isinstance(action, Measure) else ()
                wires += tuple(~bit for bit in (condition_of(instruction) or ALWAYS).bits)
            level, time = 0, 0.0
            for wire in wires:
                if levels[wire] > level:
                    level = levels[wire]
                if times[wire] > time:
                    time = times[wire]
            for wire in wires:
                levels[wire], times[wire] = level + steps, time + duration

    def _duration(self, name: str, qubits: tuple[int, ...]) -> float:
        platform = self._platform
        if overloads := platform.overloads(name, qubits):
            return overloads[0].duration
        rule = platform.rule_on(name, qubits)
        if rule is None:
            return 0.0
        actual = dict(zip(rule.operands, qubits, strict=True))
        steps = rule.steps or ()
        return sum(self._duration(s.name, tuple(actual.get(o, o.number) for o in s.operands)) for s in steps)
