"""Handing instructions to prism-q, by name where it has one, so that its fusion and special methods apply."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
import prism_q
from numpy.typing import NDArray

from gatemap.circuit import Conditional, Gate, Instruction, Measure, action_of, set_bits
from gatemap.diagnostics import error
from gatemap.gates.bloch import generate, rotation_keys, rotation_of
from gatemap.gates.matrices import Matrix, equal
from gatemap.gates.operator import Operator, standard
from gatemap.sim import memory
from gatemap.sim.analysis import qubits_used
from gatemap.synthesis.decompose import Expander
from gatemap.synthesis.two_qubit import clifford_steps

T = TypeVar("T")
_Placed = list[tuple[prism_q.Gate, tuple[int, ...]]]

_NAMED = {(name, 0): name for name in "id x y z h s sdg t tdg sx sxdg rx ry rz p rzz swap".split()}
_NAMED |= {("x", 1): "cx", ("z", 1): "cz", ("p", 1): "cphase"}
_CLIFFORD_NAMES = ("x", "y", "z", "h", "s", "sdg")
# The amplitudes, and then half as much again for the probabilities to sample from.
COPIES = 1.5
# A state stays sparse enough if no more than this many gates can split a basis state.
_MOST_SPLITS = 20


@cache
def _clifford_words() -> dict[bytes, tuple[NDArray[np.float64], tuple[int, ...]]]:
    return generate([rotation_of(standard(name).matrix) for name in _CLIFFORD_NAMES], 24)


def _as_clifford(operator: Operator) -> _Placed | None:
    """The operator, up to a global phase, in the gates that the stabilizer method takes."""
    if operator.width > 2:
        return None
    if operator.width == 2:
        steps = clifford_steps(operator.full_matrix) if _is_exact_clifford(operator) else None
        parts = [([(prism_q.Gate.cx(), at)] if len(at) == 2 else _as_clifford(op), at) for op, at in steps or ()]
        return [(gate, at) for gates, at in parts for gate, _ in gates or ()] if steps else None
    rotation = rotation_of(operator.matrix)
    found = _clifford_words().get(rotation_keys(rotation)[0])
    if found is None or abs(found[0] - rotation).max() > 1e-10:
        return None
    return [(getattr(prism_q.Gate, _CLIFFORD_NAMES[letter])(), (0,)) for letter in found[1]]


def _is_exact_clifford(operator: Operator) -> bool:
    """Rules out gates that are only close: the entries of a Clifford gate are 0, or differ by powers of i."""
    entries = operator.full_matrix.reshape(-1)
    powers = (entries / entries[abs(entries).argmax()]) ** 4
    return equal(powers, np.rint(powers.real).astype(complex), 1e-10)


def _as_given(operator: Operator) -> prism_q.Gate:
    if name := _NAMED.get((operator.type.name if operator.type else "", operator.controls)):
        gate: prism_q.Gate = getattr(prism_q.Gate, name)(*operator.parameters)
        return gate
    matrix = np.ascontiguousarray(operator.matrix)
    if operator.controls:
        return prism_q.Gate.cu(matrix) if operator.controls == 1 else prism_q.Gate.mcu(matrix, operator.controls)
    return prism_q.Gate.unitary(matrix)


class Program:
    """Instructions in the Z basis, translated onto as many qubits as they use."""

    def __init__(
        self, instructions: Sequence[Instruction], qubits: Sequence[int] | None = None, keep_phase: bool = False
    ) -> None:
        self.qubits = qubits_used(instructions) if qubits is None else list(qubits)
        self._instructions = instructions
        actions = [action_of(instruction) for instruction in instructions]
        self._operators = [action.operator for action in actions if isinstance(action, Gate)]
        self.bit_count = 1 + max((action.bit for action in actions if isinstance(action, Measure)), default=0)
        self._gates: dict[Operator, _Placed] = {}
        distinct = dict.fromkeys(self._operators)
        self.is_clifford = not keep_phase and all(self._add_clifford(operator) for operator in distinct)
        if not self.is_clifford:
            expander = Expander(lambda op: op.targets == 1 or (not op.controls and op.targets <= 4))
            self._gates = {op: [(_as_given(part), at) for part, at in expander.expand(op)] for op in distinct}

    def _add_clifford(self, operator: Operator) -> bool:
        name = _NAMED.get((operator.type.name if operator.type else "", operator.controls))
        gates: _Placed | None = (
            [(_as_given(operator), (0, 1))] if name in ("cx", "cz", "swap") else _as_clifford(operator)
        )
        self._gates[operator] = gates or []
        return gates is not None

    @property
    def fits(self) -> bool:
        return self.is_clifford or memory.fits(len(self.qubits), COPIES)

    @property
    def is_sparse(self) -> bool:
        spread = {op: max(np.count_nonzero(abs(op.matrix) > 1e-14, axis=0)) for op in self._gates}
        return (
            len(self.qubits) <= 64 and sum(int(spread[op] - 1).bit_length() for op in self._operators) <= _MOST_SPLITS
        )

    def _simulation(self) -> prism_q.Simulation:
        builder = prism_q.CircuitBuilder(max(len(self.qubits), 1), self.bit_count)
        place = {qubit: index for index, qubit in enumerate(self.qubits)}

        def add(to: prism_q.CircuitBuilder, instruction: Instruction) -> None:
            qubits = [place[qubit] for qubit in instruction.qubits]
            if isinstance(instruction, Gate):
                for gate, at in self._gates[instruction.operator]:
                    to.gate(gate, [qubits[i] for i in at])
            elif isinstance(instruction, Measure):
                to.measure(qubits[0], instruction.bit)
            elif isinstance(instruction, Conditional):
                for mask, value in instruction.condition.cases:
                    # Bits past the last one measured are 0.
                    if not value >> self.bit_count:
                        _guard(
                            to, _stretches(mask % (1 << self.bit_count), value), lambda b: add(b, instruction.action)
                        )
            else:
                to.reset(qubits[0])

        for instruction in self._instructions:
            add(builder, instruction)
        return prism_q.simulate(builder.build()).require_exact()

    def sample(self, shots: int, seed: int) -> NDArray[np.bool_]:
        """A row of bits for each shot."""
        simulation = self._simulation().seed(seed)
        if not self.fits:
            simulation = simulation.backend(prism_q.BackendKind.sparse())
        result = _guarded_call(lambda: simulation.shots(shots))
        if not result.metadata.is_exact:
            raise error("engine", "the engine gave an approximate result, which is withheld", "use fewer qubits")
        return result.shots

    def state(self) -> Matrix:
        """The final amplitudes, with the first of `qubits` as the least significant bit."""
        simulation = self._simulation().backend(prism_q.BackendKind.statevector())
        return _guarded_call(simulation.state_vector)


def _guarded_call(call: Callable[[], T]) -> T:
    try:
        return call()
    except prism_q.PrismError as problem:
        hint = "run it on an engine that uses MPI (see docs/simulation.md)"
        raise error("engine", f"the engine cannot simulate this exactly: {problem}", hint) from None


def _stretches(mask: int, value: int) -> list[prism_q.ClassicalCondition]:
    spans: list[list[int]] = []
    for bit in set_bits(mask):
        if spans and sum(spans[-1]) == bit and spans[-1][1] < 32:
            spans[-1][1] += 1
        else:
            spans.append([bit, 1])
    return [prism_q.ClassicalCondition.register_equals(at, size, value >> at & (1 << size) - 1) for at, size in spans]


def _guard(
    builder: prism_q.CircuitBuilder,
    tests: list[prism_q.ClassicalCondition],
    body: Callable[[prism_q.CircuitBuilder], None],
) -> None:
    if tests:
        builder.guarded(tests[0], lambda inner: _guard(inner, tests[1:], body))
    else:
        body(builder)
