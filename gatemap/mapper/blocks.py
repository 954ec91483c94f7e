"""Runs of gates on one or two qubits, multiplied into one operator that remembers its parts."""

from functools import cached_property

import numpy as np

from gatemap.gates.bloch import PAULIS
from gatemap.gates.matrices import EXACT, ROUNDING, Matrix, identity, tensor
from gatemap.gates.operator import CX, SWAP, Operator, Step
from gatemap.synthesis.two_qubit import Coordinates, cnot_count, coordinates, split_local

_ONE = identity(1)
_REVERSED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


def _commutators(paulis: list[Matrix]) -> Matrix:
    one = np.eye(len(paulis[0]), dtype=complex)
    return np.vstack([tensor(pauli, one) - tensor(one, pauli.T) for pauli in paulis])


_COMMUTATORS = {
    1: _commutators(list(PAULIS)),
    2: _commutators([*(tensor(pauli, _ONE) for pauli in PAULIS), *(tensor(_ONE, pauli) for pauli in PAULIS)]),
}


class Block(Operator):
    def __init__(self, matrix: Matrix, parts: tuple[Step, ...]) -> None:
        super().__init__(matrix=matrix)
        self.parts = parts
        self.size: int = sum(part.size if isinstance(part, Block) else 1 for part, _ in parts)

    @cached_property
    def point(self) -> Coordinates:
        return coordinates(self.matrix)


class Blocks:
    """Makes blocks and answers questions about operators, remembering both: circuits repeat themselves."""

    def __init__(self, rounding: float = ROUNDING) -> None:
        self.rounding = rounding
        self._blocks: dict[tuple[Step, ...], Block] = {}
        self._embedded: dict[Step, Matrix] = {}
        self._axes: dict[Operator, tuple[int, ...]] = {}
        self._costs: dict[Operator, tuple[int, int]] = {CX: (1, 2), SWAP: (3, 0)}
        self._factors: dict[Operator, list[Step] | None] = {}

    def __len__(self) -> int:
        return len(self._blocks) + len(self._axes)

    def fuse(self, parts: tuple[Step, ...], width: int) -> Block:
        if (block := self._blocks.get(parts)) is None:
            matrices = [part.matrix for part, _ in parts] if width == 1 else map(self._embed, parts)
            total, *rest = matrices
            for matrix in rest:
                total = matrix.dot(total)
            block = self._blocks[parts] = Block(total, parts)
        return block

    def _embed(self, step: Step) -> Matrix:
        if (matrix := self._embedded.get(step)) is None:
            matrix, places = step[0].full_matrix, step[1]
            if len(places) == 1:
                matrix = tensor(_ONE, matrix) if places[0] else tensor(matrix, _ONE)
            elif places[0]:
                matrix = matrix[_REVERSED]
            self._embedded[step] = matrix
        return matrix

    def axes(self, operator: Operator) -> tuple[int, ...]:
        """For each operand, the one Pauli (1 to 3) that commutes with the operator there, or 0."""
        if (axes := self._axes.get(operator)) is None:
            width = operator.width
            axes = (0,) * width
            if width <= 2:
                misses = (
                    abs(_COMMUTATORS[width].dot(operator.full_matrix.reshape(-1))).reshape(width, 3, -1).max(axis=2)
                )
                axes = tuple(row.index(True) + 1 if sum(row) == 1 else 0 for row in (misses < 10 * EXACT).tolist())
            self._axes[operator] = axes
        return axes

    def costs(self, operator: Operator) -> tuple[int, int]:
        """The fewest CNOTs for a two-qubit operator, alone and with a swap after it."""
        if (costs := self._costs.get(operator)) is None:
            point = operator.point if isinstance(operator, Block) else coordinates(operator.full_matrix)
            costs = (cnot_count(point, False, self.rounding), cnot_count(point, True, self.rounding))
            self._costs[operator] = costs
        return costs

    def simplest(self, operator: Operator) -> list[Step]:
        """The operator itself, or what is left of it if it does not entangle: at most a gate on each qubit."""
        if operator.width == 1:
            return [] if self.is_identity(operator) else [(operator, (0,))]
        if operator not in self._factors:
            entangles = self.costs(operator)[0] > 0
            self._factors[operator] = None if entangles else split_local(operator.full_matrix, self.rounding)
        factors = self._factors[operator]
        if factors is None:
            return [(operator, (0, 1))]
        return [step for step in factors if not self.is_identity(step[0])]

    def is_identity(self, operator: Operator) -> bool:
        (a, b), (_, d) = operator.matrix.tolist()
        return bool(abs(b) < self.rounding / 2 and abs(a - d) < self.rounding)
