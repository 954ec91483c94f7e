"""A circuit on its way through the mapper, with the evidence for every change so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from gatemap.circuit import Gate, Instruction, action_of, condition_of, on_qubits, under
from gatemap.gates.operator import SWAP, Step
from gatemap.mapper.evidence import Evidence, Relabelling, Substitution


@dataclass
class Draft:
    instructions: list[Instruction]
    # The wire, or after routing the physical qubit, that each program qubit ends on.
    homes: list[int]
    evidence: list[Evidence] = field(default_factory=list)

    def copy(self) -> "Draft":
        return Draft(self.instructions, self.homes, list(self.evidence))

    def substitute(self, replace: Callable[[Instruction], Sequence[Instruction] | None]) -> None:
        """Replace each instruction for which `replace` gives something."""
        replacements, result = {}, []
        for index, instruction in enumerate(self.instructions):
            parts = replace(instruction)
            if parts is None:
                result.append(instruction)
            else:
                replacements[index] = parts
                result += parts
        if replacements:
            self.evidence.append(Substitution(replacements))
            self.instructions = result

    def relabel_swaps(self) -> bool:
        """Drop every unconditional swap, and rename the qubits after it."""
        swaps = frozenset(i for i, item in enumerate(self.instructions) if type(item) is Gate and item.operator is SWAP)
        if not swaps:
            return False
        wires, result = list(range(len(self.homes))), []
        for index, item in enumerate(self.instructions):
            if index in swaps:
                a, b = item.qubits
                wires[a], wires[b] = wires[b], wires[a]
            else:
                result.append(on_qubits(item, tuple([wires[qubit] for qubit in item.qubits])))
        self.evidence.append(Relabelling(swaps))
        self.instructions, self.homes = result, [wires[home] for home in self.homes]
        return True


def in_place_of(instruction: Instruction, steps: Sequence[Step], qubits: Sequence[int] = ()) -> list[Instruction]:
    """The steps on the instruction's qubits, or on `qubits`, with its line and its condition."""
    qubits, line, condition = qubits or instruction.qubits, instruction.line, condition_of(instruction)
    return [under(condition, Gate(op, tuple([qubits[place] for place in places]), line)) for op, places in steps]


def gate_in(instruction: Instruction) -> Gate | None:
    action = action_of(instruction)
    return action if isinstance(action, Gate) else None
