"""Seeded circuits from other tools' exporters, against each tool's own simulator."""

import logging
import math
import warnings
from collections import Counter
from functools import partial
from random import Random

import numpy as np

import gatemap

CASES = 200
QUBITS = 4
SHOTS = 4000


def _angles(rng, count):
    return [rng.uniform(-7, 7) for _ in range(count)]


def _first_qubit_last(state):
    """From the order in which qubit 0 is the most significant, to ours."""
    return np.asarray(state).reshape([2] * QUBITS).transpose().reshape(-1)


def qiskit_static(version, rng):
    from qiskit import qasm2, qasm3
    from qiskit.circuit.random import random_circuit
    from qiskit.quantum_info import Statevector

    circuit = random_circuit(QUBITS, 6, max_operands=4, seed=rng.getrandbits(32))
    return (qasm2 if version == 2 else qasm3).dumps(circuit), Statevector(circuit).data


def qiskit_dynamic(rng):
    """Aer runs neither variables nor a switch on an expression, so those are left to the tests."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
    from qiskit.circuit.classical import expr
    from qiskit_aer import AerSimulator

    a, b = ClassicalRegister(2, "a"), ClassicalRegister(2, "b")
    circuit = QuantumCircuit(QuantumRegister(QUBITS, "q"), a, b)

    def number():
        plain = rng.choice([a, b])
        return rng.choice([plain, expr.bit_not(plain), expr.bit_xor(a, b), expr.bit_not(expr.bit_and(a, b))])

    def test():
        bit, other = rng.sample([*a, *b], 2)
        compare = rng.choice([expr.equal, expr.not_equal, expr.less, expr.greater_equal])
        on_bits = [expr.lift(bit), expr.logic_not(bit), expr.logic_or(bit, other), expr.logic_and(bit, other)]
        return rng.choice([*on_bits, compare(number(), rng.randrange(4)), compare(number(), number())])

    def fill(depth):
        for _ in range(rng.randint(1, 3) + 2 * depth):
            first, second = rng.sample(range(QUBITS), 2)
            kind = rng.choice(["gates", "gates", "measure", "reset", *["if", "switch", "for"] * bool(depth)])
            if kind == "gates":
                circuit.ry(*_angles(rng, 1), first)
                circuit.cx(first, second)
            elif kind == "measure":
                circuit.measure(first, rng.randrange(4))
            elif kind == "reset":
                circuit.reset(first)
            elif kind == "if":
                with circuit.if_test(test()) as otherwise:
                    fill(depth - 1)
                with otherwise:
                    fill(depth - 1)
            elif kind == "switch":
                with circuit.switch(rng.choice([a, b])) as case:
                    for labels in ([rng.randrange(2)], [2], [case.DEFAULT]):
                        with case(*labels):
                            fill(0)
            else:
                with circuit.for_loop(range(2)):
                    fill(0)

    circuit.h(range(QUBITS))
    circuit.measure(range(3), range(3))
    fill(2)
    circuit.measure(range(QUBITS), range(4))
    counts = AerSimulator().run(circuit, shots=SHOTS, seed_simulator=rng.getrandbits(31)).result().get_counts()
    return qasm3.dumps(circuit), counts


def cirq_circuit(version, rng):
    import cirq

    qubits = cirq.LineQubit.range(QUBITS)
    circuit = cirq.Circuit(cirq.H.on_each(qubits))
    for _ in range(12):
        x, y, z = (rng.choice([0.5, -0.5, 0.25, 1, rng.uniform(-2, 2)]) for _ in range(3))
        powered = "X Y Z H CZ CNOT SWAP ISWAP XX YY ZZ CCX CCZ".split()
        others = [cirq.CSWAP, cirq.rx(x), cirq.FSimGate(x, y), cirq.PhasedXPowGate(phase_exponent=x, exponent=y)]
        others += [cirq.PhasedXZGate(x_exponent=x, z_exponent=y, axis_phase_exponent=z), cirq.Y.controlled()]
        gate = rng.choice([*(getattr(cirq, name) ** x for name in powered), *others])
        circuit.append(gate.on(*rng.sample(qubits, gate.num_qubits())))
    state = circuit.final_state_vector(qubit_order=qubits, dtype=complex)
    return circuit.to_qasm(version=version), _first_qubit_last(state)


# Names, with their numbers of qubits and of angles.
_TKET = (
    "H 1 0,S 1 0,Tdg 1 0,V 1 0,Vdg 1 0,SX 1 0,Rx 1 1,Ry 1 1,Rz 1 1,U1 1 1,U2 1 2,U3 1 3,PhasedX 1 2,TK1 1 3,CX 2 0,"
    "CY 2 0,CZ 2 0,CH 2 0,CV 2 0,CSX 2 0,CS 2 0,CRz 2 1,CRy 2 1,CU1 2 1,CU3 2 3,SWAP 2 0,ZZMax 2 0,ZZPhase 2 1,"
    "XXPhase 2 1,YYPhase 2 1,ISWAP 2 1,ECR 2 0,TK2 2 3,FSim 2 2,CCX 3 0,CSWAP 3 0"
)
_PENNYLANE = (
    "Hadamard 1 0,PauliY 1 0,S 1 0,T 1 0,SX 1 0,RX 1 1,RY 1 1,RZ 1 1,PhaseShift 1 1,Rot 1 3,U2 1 2,U3 1 3,CNOT 2 0,"
    "CY 2 0,CZ 2 0,CH 2 0,SWAP 2 0,ISWAP 2 0,SISWAP 2 0,ECR 2 0,CRX 2 1,CRZ 2 1,ControlledPhaseShift 2 1,IsingXX 2 1,"
    "IsingXY 2 1,IsingZZ 2 1,SingleExcitation 2 1,Toffoli 3 0,CSWAP 3 0,CCZ 3 0,MultiRZ 3 1,GlobalPhase 1 1"
)
_BRAKET = (
    "h 1 0,y 1 0,s 1 0,si 1 0,t 1 0,ti 1 0,v 1 0,vi 1 0,i 1 0,rx 1 1,ry 1 1,rz 1 1,phaseshift 1 1,u 1 3,prx 1 2,"
    "gpi 1 1,gpi2 1 1,cnot 2 0,cy 2 0,cz 2 0,cv 2 0,swap 2 0,iswap 2 0,ecr 2 0,pswap 2 1,xy 2 1,xx 2 1,yy 2 1,zz 2 1,"
    "ms 2 3,cphaseshift 2 1,cphaseshift00 2 1,cphaseshift01 2 1,cphaseshift10 2 1,ccnot 3 0,cswap 3 0,"
    "unitary 2 0"
)


def _calls(table, rng):
    rows = [row.split() for row in table.split(",")]
    for name, width, angles in rng.choices(rows, k=12):
        yield name, rng.sample(range(QUBITS), int(width)), _angles(rng, int(angles))


def pytket_circuit(header, rng):
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str

    circuit = Circuit(QUBITS)
    for qubit in range(QUBITS):
        circuit.Ry(0.3 + qubit, qubit)
    for name, qubits, angles in _calls(_TKET, rng):
        circuit.add_gate(getattr(OpType, name), angles, qubits)
    return circuit_to_qasm_str(circuit, header=header), _first_qubit_last(circuit.get_statevector())


def pennylane_circuit(rng):
    import pennylane as qml

    gates = [qml.RY(0.3 + qubit, qubit) for qubit in range(QUBITS)]
    gates += [getattr(qml, name)(*angles, wires=qubits) for name, qubits, angles in _calls(_PENNYLANE, rng)]
    tape = qml.tape.QuantumScript(gates)
    state = qml.matrix(tape, wire_order=range(QUBITS))[:, 0]
    return qml.to_openqasm(tape, measure_all=False), _first_qubit_last(state)


def braket_circuit(rng):
    from braket.circuits import Circuit
    from braket.devices import LocalSimulator
    from scipy.stats import unitary_group

    circuit = Circuit()
    for qubit in range(QUBITS):
        circuit.ry(qubit, 0.3 + qubit)
    for name, qubits, angles in _calls(_BRAKET, rng):
        if name == "unitary":
            circuit.unitary(matrix=unitary_group.rvs(4, random_state=rng.getrandbits(31)), targets=qubits)
            continue
        spare = [qubit for qubit in range(QUBITS) if qubit not in qubits]
        modifiers = {"control": spare[0], "control_state": rng.randrange(2)} if rng.random() < 0.15 else {}
        getattr(circuit, name)(*qubits, *angles, **({} if name.startswith("c") else modifiers))
    text = circuit.to_ir("OPENQASM").source
    return text, _first_qubit_last(LocalSimulator().run(circuit.state_vector(), shots=0).result().values[0])


EXPORTERS = {
    "Qiskit, OpenQASM 2": partial(qiskit_static, 2),
    "Qiskit, OpenQASM 3": partial(qiskit_static, 3),
    "Qiskit, dynamic circuits": qiskit_dynamic,
    "Cirq, OpenQASM 2": partial(cirq_circuit, "2.0"),
    "Cirq, OpenQASM 3": partial(cirq_circuit, "3.0"),
    "pytket, qelib1": partial(pytket_circuit, "qelib1"),
    "pytket, hqslib1": partial(pytket_circuit, "hqslib1"),
    "PennyLane": pennylane_circuit,
    "Braket": braket_circuit,
}


def agrees(text, expected):
    """`expected` is a state vector, or counts."""
    circuit = gatemap.parse_circuit(text)
    if not isinstance(expected, dict):
        return abs(np.vdot(gatemap.run(circuit, shots=1, statevector=True).statevector, expected)) > 1 - 1e-7
    counts = gatemap.run(circuit, shots=SHOTS, seed=1).counts
    pairs = [(counts.get(key, 0), expected.get(key, 0)) for key in {*counts, *expected}]
    return all(abs(ours - theirs) <= 5 * math.sqrt(ours + theirs) for ours, theirs in pairs)


def main(_folder):
    warnings.simplefilter("ignore")
    logging.disable()
    print("| Exporter | Agree | Wrong | Refused | Not exported |\n|---|---|---|---|---|")
    for name, export in EXPORTERS.items():
        tally = Counter()
        for seed in range(CASES):
            try:
                text, expected = export(Random(seed))
            except Exception:  # Each tool has errors of its own for what it cannot write.
                tally["not exported"] += 1
                continue
            try:
                tally["agree" if agrees(text, expected) else "wrong"] += 1
            except gatemap.GatemapError:
                tally["refused"] += 1
        print(f"| {name} |", *(f"{tally[k]} |" for k in ("agree", "wrong", "refused", "not exported")), flush=True)
