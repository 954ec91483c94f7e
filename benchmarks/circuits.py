"""The circuits of the benchmarks: generated ones, and the corpus if GATEMAP_CORPUS names it."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

# The only corpus circuits that the mapper's settings were chosen on.
TUNED_ON = (
    "adder_n10",
    "bv_n14",
    "fredkin_n3",
    "hhl_n7",
    "knn_n25",
    "multiplier_n15",
    "qaoa_n6",
    "qft_n18",
    "qft_n63",
    "sat_n7",
)


class Case(NamedTuple):
    name: str
    qubits: int
    path: Path
    held_out: bool


def program(qubits: int, lines: Iterator[str] | list[str]) -> str:
    head = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\ncreg c[{qubits}];\n'
    return head + "".join(f"{line};\n" for line in lines) + "measure q -> c;\n"


def qft(qubits: int, _rng: Random) -> Iterator[str]:
    for target in range(qubits):
        yield f"h q[{target}]"
        yield from (f"cu1(pi/{2 ** (c - target)}) q[{c}],q[{target}]" for c in range(target + 1, qubits))


def qaoa(qubits: int, rng: Random) -> Iterator[str]:
    """Two rounds of MaxCut on a ring with a random matching across it."""
    order = rng.sample(range(qubits), qubits)
    pairs = [*((i, (i + 1) % qubits) for i in range(qubits)), *zip(order[::2], order[1::2], strict=False)]
    edges = sorted({(min(pair), max(pair)) for pair in pairs})
    yield "h q"
    for _ in range(2):
        angle = rng.uniform(0.2, 1.2)
        for a, b in rng.sample(edges, len(edges)):
            yield from (f"cx q[{a}],q[{b}]", f"rz({angle}) q[{b}]", f"cx q[{a}],q[{b}]")
        yield f"rx({rng.uniform(0.2, 1.2)}) q"


def multiplier(qubits: int, _rng: Random) -> Iterator[str]:
    """The carry-less product of two numbers, as in arithmetic on a binary field."""
    size = qubits // 3
    yield from (f"h q[{i}]" for i in range(2 * size))
    yield from (f"ccx q[{i}],q[{size + j}],q[{2 * size + (i + j) % size}]" for i in range(size) for j in range(size))


def random_gates(qubits: int, rng: Random, count: int = 0) -> Iterator[str]:
    for _ in range(count or 25 * qubits):
        a, b = rng.sample(range(qubits), 2)
        name = rng.choice(("h", "t", "s", "rz", "rx", "cx", "cx", "cz"))
        angle = f"({rng.uniform(-3, 3)})" if name[0] == "r" else ""
        yield f"{name} q[{a}],q[{b}]" if name[0] == "c" else f"{name}{angle} q[{a}]"


def generated(folder: Path) -> Iterator[Case]:
    for family in (qft, qaoa, multiplier, random_gates):
        for qubits, held_out in ((12, False), (15, True), (24, False), (30, True)):
            path = folder / f"{family.__name__}_{qubits}.qasm"
            path.write_text(program(qubits, family(qubits, Random(qubits))))
            yield Case(path.stem, qubits, path, held_out)


def corpus() -> Iterator[Case]:
    root = os.environ.get("GATEMAP_CORPUS")
    for path in sorted(Path(root, "openqasm2", "qasmbench").glob("*.qasm")) if root else ():
        if path.stem != "vqe_uccsd_n4":  # It is not valid OpenQASM.
            qubits = sum(map(int, re.findall(r"^qreg \w+\[(\d+)\]", path.read_text(), re.MULTILINE)))
            yield Case(path.stem, qubits, path, path.stem not in TUNED_ON)
