"""Finding the parts of a circuit that a simulation can leave out, postpone, or do separately."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from gatemap.circuit import Barrier, Conditional, Gate, Instruction, Measure, Prep, action_of
from gatemap.gates.matrices import equal, identity
from gatemap.gates.operator import Z_BASIS
from gatemap.synthesis.bases import in_basis

T = TypeVar("T")

_ONE = identity(1)


def in_z_basis(instructions: Iterable[Instruction]) -> list[Instruction]:
    """Without barriers, without resets of unused qubits, and with every measurement and prep in Z."""
    result: list[Instruction] = []
    used: set[int] = set()
    for instruction in instructions:
        action = action_of(instruction)
        if isinstance(action, Barrier):
            continue
        is_plain = (
            isinstance(action, Gate) or action.basis.type is Z_BASIS.type or equal(action.basis.matrix, _ONE, 1e-14)
        )
        parts = [instruction] if is_plain else in_basis(instruction, Z_BASIS)
        for part in parts:
            if not (isinstance(action_of(part), Prep) and part.qubits[0] not in used):
                result.append(part)
                used.update(part.qubits)
    return result


def observed(instructions: Sequence[Instruction]) -> list[Instruction]:
    """Only the instructions that some measurement can feel."""
    live: set[int] = set()
    kept = []
    for instruction in reversed(instructions):
        if isinstance(action_of(instruction), Measure) or not live.isdisjoint(instruction.qubits):
            live.update(instruction.qubits)
            kept.append(instruction)
    return kept[::-1]


def split_final(
    instructions: Sequence[Instruction], only: set[int] | None = None
) -> tuple[list[Instruction], list[Measure]]:
    """The measurements that nothing follows, on their qubit or their bit, apart from the rest."""
    qubits: set[int] = set()
    bits: set[int] = set()
    body, final = [], []
    for item in reversed(instructions):
        action = action_of(item)
        if (
            isinstance(item, Measure)
            and item.qubit not in qubits
            and item.bit not in bits
            and (only is None or item.bit in only)
        ):
            final.append(item)
        else:
            body.append(item)
        qubits.update(item.qubits)
        if isinstance(action, Measure):
            bits.add(action.bit)
        if isinstance(item, Conditional):
            bits.update(item.condition.bits)
    return body[::-1], final[::-1]


def qubits_used(instructions: Iterable[Instruction]) -> list[int]:
    return sorted({qubit for instruction in instructions for qubit in instruction.qubits})


def independent_parts(instructions: Sequence[Instruction]) -> list[list[Instruction]]:
    """The instructions, in groups that share no qubit and no bit."""
    return connected_groups(instructions, _wires)


def _wires(instruction: Instruction) -> tuple[int, ...]:
    action = action_of(instruction)
    bits = [action.bit] if isinstance(action, Measure) else []
    if isinstance(instruction, Conditional):
        bits += instruction.condition.bits
    # Bit n is the wire ~n, which is negative, and so is no qubit of the circuit.
    return (*instruction.qubits, *(~bit for bit in bits)) if bits else instruction.qubits


def connected_groups(items: Sequence[T], wires_of: Callable[[T], Sequence[int]]) -> list[list[T]]:
    """The items, in groups that share no wire."""
    parent: dict[int, int] = {}

    def root(wire: int) -> int:
        while (above := parent.setdefault(wire, wire)) != wire:
            # Skipping a level on the way up keeps the paths short.
            parent[wire] = parent[above]
            wire = parent[wire]
        return wire

    first_wires = []
    for item in items:
        first, *others = wires_of(item)
        first_wires.append(first)
        for wire in others:
            parent[root(wire)] = root(first)
    groups: dict[int, list[T]] = {}
    for item, first in zip(items, first_wires, strict=True):
        groups.setdefault(root(first), []).append(item)
    return list(groups.values())
