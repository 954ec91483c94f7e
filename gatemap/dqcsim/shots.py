"""What our frontend sends for one shot, and how the map operator follows a circuit that it knows beforehand."""

from collections.abc import Sequence

from gatemap.circuit import Barrier, Circuit, Conditional, Instruction, Measure, Prep
from gatemap.diagnostics import error
from gatemap.dqcsim.messages import StreamGate
from gatemap.dqcsim.plugin import Player, Plugin, stream_gate
from gatemap.sim.analysis import qubits_used, split_final


def _without_barriers(instructions: Sequence[Instruction]) -> list[Instruction]:
    return [item for item in instructions if not isinstance(item, Barrier)]


def in_sending_order(circuit: Circuit) -> list[Instruction]:
    """Each measurement ends a batch of the operator's, so those that can wait go last."""
    body, final = split_final(_without_barriers(circuit.instructions))
    return [*body, *final]


def has_only_final_measurements(circuit: Circuit) -> bool:
    body, final = split_final(_without_barriers(circuit.instructions))
    return bool(final) and not any(isinstance(item, Measure | Conditional) for item in body)


class KnownCircuit:
    """The stream must be shot after shot of `source`. At each one's first measurement, `mapped` goes downstream."""

    def __init__(self, operator: Plugin, references: tuple[int, ...], source: Circuit, mapped: Sequence[Instruction]):
        self._operator = operator
        self._references = references
        self._mapped = _without_barriers(mapped)
        upstream = range(1, source.qubit_count + 1)
        resets = [Prep(qubit) for qubit in range(source.qubit_count)]
        self._actions = [
            *resets,
            *(item for item in in_sending_order(source) if not isinstance(item, Conditional | Barrier)),
        ]
        self._expected = [stream_gate(action, upstream) for action in self._actions]
        self._physical_resets = [Prep(qubit) for qubit in qubits_used(self._mapped)]
        # The first shot needs no resets.
        self._position = len(resets)
        self._bits: int | None = None
        self.shots = self.received = 0

    def follow(self, gate: StreamGate) -> int | None:
        """The outcome, if the gate is a measurement."""
        self.received += 1
        if self._position == len(self._expected):
            self._position, self._bits = 0, None
        if gate != self._expected[self._position]:
            message = f"gate {self.received} of the stream is not that of the circuit that the operator was given"
            raise error(
                "command", message, "give it qasm.circuit only right behind gatemap's frontend, on that circuit"
            )
        action = self._actions[self._position]
        self._position += 1
        if not isinstance(action, Measure):
            return None
        if self._bits is None:
            self._bits = self._send_shot()
        return self._bits >> action.bit & 1

    def _send_shot(self) -> int:
        player = Player(self._operator, self._references)
        for instruction in (*(self._physical_resets if self.shots else ()), *self._mapped):
            player.play(instruction)
        self.shots += 1
        self._operator.synchronize()
        return player.bits()
