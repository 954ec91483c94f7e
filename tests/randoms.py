"""Seeded random circuits and devices."""

import numpy as np
from builders import both_ways

# Name, parameters and qubits.
CLIFFORD_T = [(name, 0, 1) for name in "h s sdg t tdg x y z sx".split()]
CLIFFORD_T += [(name, 0, 2) for name in "cx cx cx cz cy ch swap".split()] + [("ccx", 0, 3), ("cswap", 0, 3)]
ANY_GATE = CLIFFORD_T + [(name, 1, 1) for name in "rx ry rz p".split()] + [("u3", 3, 1), ("u2", 2, 1), ("cu3", 3, 2)]
ANY_GATE += [(name, 1, 2) for name in "cp crz crx cry rzz rxx".split()] + [("rccx", 0, 3), ("c3x", 0, 4), ("cu", 4, 2)]


def gate_lines(rng, qubits, count, menu=ANY_GATE):
    menu = [item for item in menu if item[2] <= qubits]
    for _ in range(count):
        name, parameters, width = rng.choice(menu)
        angles = ",".join(rng.choice([f"{rng.uniform(-7, 7):.6f}", "pi/2", "pi", "-pi/4"]) for _ in range(parameters))
        operands = ",".join(f"q[{q}]" for q in rng.sample(range(qubits), width))
        yield f"{name}({angles}) {operands};" if angles else f"{name} {operands};"


def static_body(rng, qubits, count, menu=ANY_GATE):
    return "\n".join(gate_lines(rng, qubits, count, menu))


def dynamic_body(rng, qubits, count, menu=ANY_GATE):
    """With measurements, resets, barriers and conditions on the way, for a register `c` as wide as `q`."""
    lines = []
    for gate in gate_lines(rng, qubits, count, menu):
        measure = f"measure q[{rng.randrange(qubits)}] -> c[{rng.randrange(2)}];"
        reset, test = f"reset q[{rng.randrange(qubits)}];", f"if(c=={rng.randrange(4)}) "
        others = [measure, measure, reset, "barrier q[0],q[1];", test + gate, test + gate, test + measure, test + reset]
        lines.append(rng.choice(others) if rng.random() < 0.3 else gate)
    return "\n".join([*lines, *(f"measure q[{q}] -> c[{q}];" for q in range(1, qubits))])


def loose_dynamic(rng, menu=ANY_GATE):
    """OpenQASM 3 on 8 to 20 qubits that few gates join, with overwritten bits, resets and conditions."""
    qubits, bits = rng.randint(8, 20), rng.randint(2, 7)
    singles = [item for item in menu if item[2] == 1 and item[0] not in ("h", "sx", "rx", "ry", "u2", "u3")]
    lines = [f"x q[{qubit}];" for qubit in range(qubits) if rng.random() < 0.5]
    for _ in range(rng.randint(10, 32)):
        qubit, bit, other = rng.randrange(qubits), rng.randrange(bits), rng.randrange(bits)
        gate = next(gate_lines(rng, qubits, 1, rng.choice([singles, menu])))
        action = rng.choice([gate, gate, f"c[{bit}] = measure q[{qubit}];", f"c[{bit}] = measure q[{qubit}];"])
        action = f"reset q[{qubit}];" if rng.random() < 0.1 else action
        tests = [f"c[{other}]", f"!c[{other}]", f"c != {rng.randrange(4)}", f"c[{bit}] ^ c[{other}]", f"c > {other}"]
        lines.append(f"if ({rng.choice(tests)}) {action}" if rng.random() < 0.25 else action)
    lines += [f"c[{rng.randrange(bits)}] = measure q[{rng.randrange(qubits)}];" for _ in range(rng.randint(1, 8))]
    return f"OPENQASM 3.0;\nqubit[{qubits}] q;\nbit[{bits}] c;\n" + "\n".join(lines)


def edges(rng, qubits, directed=False):
    """A random tree with a few more edges."""
    order = rng.sample(range(qubits), qubits)
    pairs = [(order[i], order[rng.randrange(i)]) for i in range(1, qubits)]
    pairs += [tuple(rng.sample(order, 2)) for _ in range(rng.randrange(3))]
    return pairs if directed else both_ways(pairs)


def unitary(seed, qubits):
    rng, size = np.random.default_rng(seed), 2**qubits
    return np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))[0]
