"""Languages in which a measurement's result stays with its qubit."""

from collections.abc import Sequence

from gatemap.circuit import Circuit, Conditional, Instruction, Measure, action_of, element_names


class Holders:
    """Follows which qubit's own bit holds each classical bit of the circuit."""

    def __init__(self) -> None:
        self.qubit_of: dict[int, int] = {}
        self._bit_on: dict[int, int] = {}
        self.lost: set[int] = set()

    def record(self, measure: Measure) -> None:
        displaced = self._bit_on.get(measure.qubit)
        if displaced is not None and self.qubit_of.get(displaced) == measure.qubit:
            del self.qubit_of[displaced]
            self.lost.add(displaced)
        self.lost.discard(measure.bit)
        self.qubit_of[measure.bit] = measure.qubit
        self._bit_on[measure.qubit] = measure.bit

    def keeps_old_value(self, measure: Measure) -> bool:
        """Whether the qubit's bit already has the value of the measurement's bit."""
        untouched = measure.qubit not in self._bit_on and measure.bit not in {*self.qubit_of, *self.lost}
        return untouched or self.qubit_of.get(measure.bit) == measure.qubit


def first_loss(instructions: Sequence[Instruction]) -> Instruction | None:
    """The first instruction at which tying bits to qubits would lose a result, if there is one."""
    holders = Holders()
    losers: dict[int, Instruction] = {}
    for instruction in instructions:
        action = action_of(instruction)
        if isinstance(instruction, Conditional):
            if holders.lost.intersection(instruction.condition.bits):
                return instruction
            if isinstance(action, Measure) and not holders.keeps_old_value(action):
                return instruction
        if isinstance(action, Measure):
            holders.record(action)
            losers = {bit: losers.get(bit, instruction) for bit in holders.lost}
    return next(iter(losers.values()), None)


def describe_places(circuit: Circuit, places: dict[int, str]) -> tuple[dict[str, str], list[str]]:
    """Each measured bit's new name by its old one, and the same as comment lines."""
    names = element_names(circuit.bit_registers)
    bits = {names[bit]: place for bit, place in sorted(places.items())}
    moved = any(old != new for old, new in bits.items())
    return bits, [
        f"# result {old.encode('ascii', 'backslashreplace').decode()} is in {new}" for old, new in bits.items() if moved
    ]
