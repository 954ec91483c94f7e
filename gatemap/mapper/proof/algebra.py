"""Whether two short sequences are the same operation, and which instructions commute."""

from collections.abc import Sequence

import numpy as np

from gatemap.circuit import Conditional, Gate, Instruction, Measure, Prep, action_of, condition_of
from gatemap.gates.bloch import PAULIS
from gatemap.gates.matrices import TOLERANCE, Matrix, dagger, distance, equivalent, multiply_out, same_basis
from gatemap.gates.operator import Operator, Step

_WIDEST = 12
_ON_EITHER = np.array([[np.kron(p, np.eye(2)) for p in PAULIS], [np.kron(np.eye(2), p) for p in PAULIS]])


class Refuted(Exception):
    """The mapped circuit does not follow from its source. The argument says where it fails."""


class Algebra:
    def __init__(self) -> None:
        self._misses: dict[object, float] = {}
        self._axes: dict[Operator, tuple[int, ...]] = {}
        self._embedded: dict[Step, Matrix] = {}
        # The largest distance between a rewrite and what it replaced.
        self.largest_miss = 0.0

    def __len__(self) -> int:
        return len(self._misses) + len(self._axes)

    def axis(self, instruction: Instruction, qubit: int) -> int:
        """The Pauli (1 to 3) on this qubit that the instruction commutes with, or 0."""
        if type(instruction) is not Gate:
            return 0
        operator = instruction.operator
        if (axes := self._axes.get(operator)) is None:
            axes = self._axes[operator] = _commuting_axes(operator)
        return axes[instruction.qubits.index(qubit)]

    def require_same_gates(self, before: Sequence[Step], after: Sequence[Step]) -> None:
        wires: dict[int, int] = {}
        key = tuple(
            tuple([(op, tuple([wires.setdefault(q, len(wires)) for q in qubits])) for op, qubits in side])
            for side in (before, after)
        )
        if (miss := self._misses.get(key)) is None:
            miss = self._misses[key] = self._miss(*key, width=len(wires))
            self.largest_miss = max(self.largest_miss, miss)
        if not miss <= TOLERANCE:
            raise Refuted(f"a rewrite of {before[0][0] if before else 'nothing'} is off by {miss:.2g}")

    def _miss(self, *sides: Sequence[Step], width: int) -> float:
        if any(len(set(qubits)) != op.width or op.is_opaque for side in sides for op, qubits in side):
            raise Refuted("a gate has the wrong operands")
        if width <= 2:
            first, second = (self._small_product(side, width) for side in sides)
            return distance(first, second, ignore_phase=True)
        # Qubits that are only ever controls, and always together, act as one control.
        uses: dict[int, list[object]] = {wire: [] for wire in range(width)}
        for index, (operator, qubits) in enumerate(step for side in sides for step in side):
            for position, wire in enumerate(qubits):
                uses[wire].append(index if position < operator.controls else (index, wire))
        merged: dict[object, int] = {}
        place = {wire: merged.setdefault(tuple(use), len(merged)) for wire, use in uses.items()}
        if len(merged) > _WIDEST:
            raise Refuted("a rewrite is too wide to check")
        first, second = (
            multiply_out(((op.matrix, list(dict.fromkeys(place[q] for q in qs))) for op, qs in side), len(merged))
            for side in sides
        )
        return distance(first, second, ignore_phase=True)

    def _small_product(self, steps: Sequence[Step], width: int) -> Matrix:
        total = None
        for step in steps:
            if width == 1:
                matrix = step[0].matrix
            elif (known := self._embedded.get(step)) is not None:
                matrix = known
            else:
                matrix = self._embedded[step] = _on_two_qubits(*step)
            total = matrix if total is None else matrix.dot(total)
        return np.eye(1 << width, dtype=complex) if total is None else total

    def require_same(self, original: Instruction, parts: Sequence[Instruction], first_scratch_bit: int) -> None:
        """That `parts` do what one instruction does."""
        action, condition = action_of(original), condition_of(original)
        actions = [action_of(part) for part in parts]
        gates = [(part.operator, part.qubits) for part in actions if isinstance(part, Gate)]
        if isinstance(action, Gate):
            if len(gates) < len(parts) or any(condition_of(part) != condition for part in parts):
                raise Refuted(f"the gate on line {original.line} became something else, or lost its condition")
            self.require_same_gates([(action.operator, action.qubits)], gates)
        elif not (
            isinstance(action, Measure | Prep)
            and all(part.qubits == action.qubits for part in parts)
            and _same_readout(original, action, parts, first_scratch_bit)
        ):
            raise Refuted(f"the instruction on line {original.line} changed its meaning")


def _on_two_qubits(operator: Operator, qubits: tuple[int, ...]) -> Matrix:
    if len(qubits) == 2:
        full = operator.full_matrix
        return full if qubits == (0, 1) else full.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    wide = np.zeros((4, 4), dtype=complex)
    if qubits == (0,):
        wide[0::2, 0::2] = wide[1::2, 1::2] = operator.matrix
    else:
        wide[:2, :2] = wide[2:, 2:] = operator.matrix
    return wide


def _commuting_axes(operator: Operator) -> tuple[int, ...]:
    if operator.width > 2 or operator.is_opaque:
        return (0,) * operator.width
    matrix, paulis = operator.full_matrix, PAULIS if operator.width == 1 else _ON_EITHER
    misses = abs(paulis @ matrix - matrix @ paulis).reshape(operator.width, 3, -1).max(axis=2).tolist()
    return tuple(1 + row.index(min(row)) if min(row) < TOLERANCE / 10 else 0 for row in misses)


def _same_readout(original: Instruction, action: Measure | Prep, parts: Sequence[Instruction], scratch: int) -> bool:
    condition = condition_of(original)
    special = [i for i, part in enumerate(parts) if not isinstance(action_of(part), Gate)]
    if len(special) != 1 or condition_of(parts[special[0]]) != condition:
        return False
    core, before, after = action_of(parts[special[0]]), parts[: special[0]], parts[special[0] + 1 :]
    if not isinstance(core, Measure | Prep):
        return False
    into, back = _product(before), _product(after)
    if isinstance(action, Measure):
        return (
            isinstance(core, Measure)
            and core.bit == action.bit
            and not any(isinstance(part, Conditional) for part in (*before, *after))
            and same_basis(dagger(into) @ core.basis.matrix, action.basis.matrix)
            and equivalent(back @ into, np.eye(2, dtype=complex))
        )
    if isinstance(core, Measure):
        # A prep by measurement: outcome 1 is turned into outcome 0.
        if core.bit < scratch or not after or not isinstance(after[0], Conditional):
            return False
        bit = 1 << core.bit
        cases = condition.cases if condition else ((0, 0),)
        flipped = _product(after[:1]) @ core.basis.matrix[:, 1]
        if after[0].condition.cases != tuple((mask | bit, value | bit) for mask, value in cases):
            return False
        if not equivalent(flipped, core.basis.matrix[:, 0]):
            return False
        after, back = after[1:], _product(after[1:])
    guarded = not before and all(condition_of(part) == condition for part in after)
    return guarded and equivalent(back @ core.basis.matrix[:, 0], action.basis.matrix[:, 0])


def _product(parts: Sequence[Instruction]) -> Matrix:
    gates = (action_of(part) for part in parts)
    return multiply_out(((gate.operator.matrix, (0,)) for gate in gates if isinstance(gate, Gate)), 1)
