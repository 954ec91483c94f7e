"""Checking a new order of the same instructions."""

from collections.abc import Sequence

from gatemap.circuit import Conditional, Instruction, Measure, action_of
from gatemap.mapper.proof.algebra import Algebra, Refuted


def reordering_miss(instructions: Sequence[Instruction], order: Sequence[int], algebra: Algebra) -> float:
    """On each qubit and bit, only neighbours that share an axis, or that only read, may change places."""
    if sorted(order) != list(range(len(instructions))):
        raise Refuted("an instruction was lost or repeated")
    total_miss = 0.0
    latest: dict[int, tuple[int, int]] = {}
    groups = []
    for instruction in instructions:
        uses = {}
        for qubit in instruction.qubits:
            uses[qubit], miss = algebra.axis(instruction, qubit)
            total_miss += miss
        if isinstance(instruction, Conditional):
            uses |= {~bit: 1 for bit in instruction.condition.bits}
        if isinstance(action := action_of(instruction), Measure):
            uses[~action.bit] = 0
        for wire, axis in uses.items():
            group, shared = latest.get(wire, (0, 0))
            uses[wire] = group if axis and axis == shared else group + 1
            latest[wire] = (uses[wire], axis)
        groups.append(uses)
    reached: dict[int, int] = {}
    for index in order:
        for wire, group in groups[index].items():
            if group < reached.get(wire, 0):
                raise Refuted(f"the instruction on line {instructions[index].line} was moved too far")
            reached[wire] = group
    return total_miss
