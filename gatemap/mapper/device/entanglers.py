"""Making a CNOT, or a whole block, from a platform's own two-qubit gates."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from gatemap.gatefile.entry import Entry
from gatemap.gates.matrices import ROUNDING, Matrix, dagger
from gatemap.gates.operator import CX, Operator, Step, standard
from gatemap.gates.recognition import fit
from gatemap.synthesis.two_qubit import (
    Coordinates,
    clifford_steps,
    cnot_count,
    coordinates,
    dress,
    matrix_of_steps,
    split_local,
)

# A two-qubit entry with its operands: (0, 1), or (1, 0) if it runs against the pair.
Entangler = tuple[Entry, tuple[int, ...]]

_FRAMES = ("id", "h", "ry90", "rym90", "s", "rx90")
_BETWEEN: list[list[Step]] = [[(standard(name), (qubit,))] for name in "izxyh" for qubit in (0, 1)]


def _instance(entry: Entry, angle: float) -> Operator | None:
    """The entry's gate; for a controlled rotation or phase, the one by this angle."""
    if entry.type is None or not entry.parameters:
        return entry.operator()
    values = (angle,) if entry.type.additive else fit(entry.type, standard("p", angle).matrix, False, ROUNDING)
    return None if values is None else entry.operator(values)


def _inverse(steps: Sequence[Step]) -> list[Step]:
    return [(Operator(matrix=dagger(operator.matrix)), qubits) for operator, qubits in reversed(steps)]


def _as_cnot(core: list[Step]) -> Iterator[list[Step]]:
    matrix = matrix_of_steps(core)
    if cnot_count(coordinates(matrix)) != 1:
        return
    # Clifford gates around a Clifford core are the ones that a discrete gate set has.
    if clifford := clifford_steps(matrix):
        at = next(i for i, (operator, _) in enumerate(clifford) if operator is CX)
        yield _inverse(clifford[:at]) + core + _inverse(clifford[at + 1 :])
    for names in product(_FRAMES, repeat=2):
        framed: list[Step] = [*((standard(name), (qubit,)) for qubit, name in enumerate(names)), *core]
        if after := split_local(CX.full_matrix @ dagger(matrix_of_steps(framed))):
            yield framed + after
    if dressed := dress(core, CX.full_matrix):
        yield dressed


def cnot_recipes(entanglers: Sequence[Entangler]) -> Iterator[list[list[Step]]]:
    """Ways to make a CNOT: those with one two-qubit gate, then those with two, four and eight."""
    gates = [(gate, places) for entry, places in entanglers if (gate := _instance(entry, math.pi))]
    yield [recipe for gate in gates for recipe in _as_cnot([gate])]
    yield [recipe for gate in gates for between in _BETWEEN for recipe in _as_cnot([gate, *between, gate])]
    for count in (4, 8):
        yield [recipe for gate in gates for recipe in _as_cnot([gate] * count)]


def direct_recipes(
    entanglers: Sequence[Entangler], matrix: Matrix, point: Coordinates, rounding: float
) -> Iterator[list[Step]]:
    """Ways to make a block from one native gate, or from one applied twice."""
    for repeats in (1, 2):
        for entry, places in entanglers:
            if entry.parameters and (repeats > 1 or abs(point[1]) > rounding):
                continue
            for angle in (4 * abs(point[0]), -4 * abs(point[0]))[: 1 + bool(entry.parameters)]:
                gate = _instance(entry, angle)
                if gate and (steps := dress([(gate, places)] * repeats, matrix, rounding)):
                    yield steps
