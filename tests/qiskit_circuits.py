"""Seeded circuits in Qiskit's own terms, and what Qiskit and gatemap each make of them."""

import cmath
import random

import numpy as np
from builders import assert_sampled_from
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_aer import AerSimulator

import gatemap
from gatemap.gates.matrices import multiply_out

STANDARD_GATES = {name: gate for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate)}


def matrix_of(circuit):
    """Of one of our circuits, in Qiskit's order of qubits."""
    last = circuit.qubit_count - 1
    steps = [(gate.operator.matrix, [last - qubit for qubit in gate.qubits]) for gate in circuit.instructions]
    return multiply_out(steps, circuit.qubit_count) * cmath.exp(1j * circuit.global_phase)


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


def assert_aer_agrees(theirs, ours, shots=1500):
    simulator = AerSimulator(seed_simulator=1, max_parallel_threads=1)
    runnable = transpile(theirs, target=_AER_TARGET, optimization_level=0)
    counts = simulator.run(runnable, shots=shots).result().get_counts()
    assert_sampled_from(counts, gatemap.run(ours, shots=1, probabilities=True).probabilities)


# Aer builds its target anew on every use, which takes longer than these circuits do.
_AER_TARGET = AerSimulator().target


def with_angles(name, rng):
    gate = STANDARD_GATES[name]
    return gate.base_class(*(rng.uniform(-7, 7) for _ in gate.params))


def static_circuit(seed, qubits=4, gates=12, modified=True):
    rng = random.Random(seed)
    circuit = QuantumCircuit(qubits, global_phase=rng.uniform(0, 6))
    names = [name for name, gate in STANDARD_GATES.items() if gate.num_qubits <= qubits]
    for _ in range(gates):
        gate = with_angles(rng.choice(names), rng)
        if modified and gate.num_qubits and rng.random() < 0.3:
            gate = gate.power(rng.choice([-2, -1, 0.5, -0.3, 3]), annotated=True)
        if modified and 0 < gate.num_qubits < qubits and rng.random() < 0.3:
            controls = rng.randint(1, min(2, qubits - gate.num_qubits))
            annotated = rng.random() < 0.5 or not isinstance(gate, Gate)
            gate = gate.control(controls, ctrl_state=rng.randrange(2**controls), annotated=annotated)
        circuit.append(gate, rng.sample(range(qubits), gate.num_qubits))
    return circuit


def dynamic_circuit(seed, with_variable=False):
    """Aer fails on many circuits with a variable, so the word that it computes with can also be a last register."""
    rng = random.Random(seed)
    low, high = ClassicalRegister(2, "low"), ClassicalRegister(2, "high")
    circuit = QuantumCircuit(QuantumRegister(3), low, high)
    if with_variable:
        word = circuit.add_var("word", expr.lift(0, types.Uint(2)))
    else:
        word = ClassicalRegister(2, "word")
        circuit.add_register(word)
        circuit.measure([0, 1], word)

    def test():
        bit, register, number = rng.choice([*low, *high]), rng.choice([low, high]), rng.randrange(4)
        tests = [(bit, number & 1), (register, number), expr.less(register, word), expr.equal(low, high)]
        tests += [
            expr.logic_or(expr.logic_not(bit), expr.equal(word, number)),
            expr.greater(expr.bit_xor(low, high), number),
        ]
        return rng.choice(tests)

    def fill(depth):
        for _ in range(rng.randint(2, 4)):
            qubit, other = rng.sample(range(3), 2)
            circuit.ry(rng.uniform(0.5, 2.5), qubit)
            kind = rng.choice("measure measure cx reset store if switch for".split()[: 8 if depth else 5])
            if kind == "measure":
                circuit.measure(qubit, rng.randrange(4))
            elif kind == "cx":
                circuit.cx(qubit, other)
            elif kind == "reset":
                circuit.reset(other)
            elif kind == "store":
                circuit.store(word, rng.choice([expr.lift(high), expr.bit_xor(word, low)]))
            elif kind == "if":
                with circuit.if_test(test()) as otherwise:
                    fill(depth - 1)
                with otherwise:
                    fill(0)
            elif kind == "switch":
                with circuit.switch(rng.choice([low, high])) as case:
                    for labels in ([1], [0, 3], [case.DEFAULT]):
                        with case(*labels):
                            fill(0)
            else:
                with circuit.for_loop(range(2)):
                    fill(0)

    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 2])
    fill(2)
    circuit.measure([0, 2], [1, 3])
    return circuit
