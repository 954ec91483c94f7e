"""The devices of the mapping benchmark. All have the same gates: CNOT both ways, RX, RY and RZ."""

import json
from pathlib import Path

import gatemap

Edges = list[tuple[int, int]]


def grid(rows: int, columns: int) -> Edges:
    across = [(r * columns + c, r * columns + c + 1) for r in range(rows) for c in range(columns - 1)]
    return across + [(q, q + columns) for q in range((rows - 1) * columns)]


def heavy_hex() -> Edges:
    """115 qubits: Qiskit's lattice of distance 7."""
    from qiskit.transpiler import CouplingMap

    return sorted({(min(edge), max(edge)) for edge in CouplingMap.from_heavy_hex(7).get_edges()})


def surface17() -> Edges:
    return sorted((a, b) for a, b in gatemap.load_platform("surface17").topology.edges or () if a < b)


def write_platform(edges: Edges, path: Path) -> Path:
    one = {"prototype": ["U:qubit"]}
    turn = {"prototype": ["U:qubit", "L:real"]}
    platform = {
        "hardware_settings": {"qubit_number": 1 + max(map(max, edges)), "cycle_time": 20},
        "topology": {"edges": [{"src": s, "dst": d} for a, b in edges for s, d in ((a, b), (b, a))]},
        "instructions": {"rx": turn, "ry": turn, "rz": turn, "cnot": {}, "measure": {}, "prepz": one},
    }
    path.write_text(json.dumps(platform))
    return path


def write_devices(folder: Path) -> dict[str, tuple[int, Path]]:
    """Each device's size and platform file."""
    devices = {"surface17": surface17(), "grid36": grid(6, 6), "heavyhex115": heavy_hex()}
    return {
        name: (1 + max(map(max, edges)), write_platform(edges, folder / f"{name}.json"))
        for name, edges in devices.items()
    }
