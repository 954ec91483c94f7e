"""The matrix of a whole circuit."""

import cmath

from gatemap import limits
from gatemap.circuit import Barrier, Circuit, Gate, Measure
from gatemap.gates.matrices import Matrix, multiply_out


def unitary_of(circuit: Circuit) -> Matrix:
    count = circuit.qubit_count
    if count > limits.UNITARY_QUBITS.value:
        raise circuit.error(0, *limits.UNITARY_QUBITS.complaint("the circuit"))
    circuit.require_matrices()
    steps = []
    measured: set[int] = set()
    for instruction in circuit.instructions:
        if isinstance(instruction, Gate) and measured.isdisjoint(instruction.qubits):
            steps.append((instruction.operator.matrix, [count - 1 - qubit for qubit in instruction.qubits]))
        elif isinstance(instruction, Measure):
            measured.add(instruction.qubit)
        elif not isinstance(instruction, Barrier):
            message = "a circuit with a reset, a condition or a gate after a measurement has no unitary"
            raise circuit.error(instruction.line, "no-unitary", message, "run it, with probabilities")
    return multiply_out(steps, count) * cmath.exp(1j * circuit.global_phase)
