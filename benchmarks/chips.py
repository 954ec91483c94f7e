"""IBM's chips as platform, gate and calibration files, from the snapshots in qiskit-ibm-runtime."""

import json
from pathlib import Path
from typing import NamedTuple

_PROTOTYPES = {
    "rz": ["Z:qubit", "L:real"],
    "sx": ["X:qubit"],
    "x": ["X:qubit"],
    "cz": ["Z:qubit", "Z:qubit"],
    "ecr": ["U:qubit", "U:qubit"],
    "measure": ["M:qubit"],
    "reset": ["W:qubit"],
}


class Chip(NamedTuple):
    qubits: int
    platform: Path
    calibration: Path


def write_chip(name: str, folder: Path) -> Chip:
    from qiskit_ibm_runtime import fake_provider

    target = getattr(fake_provider, f"Fake{name}")().target
    instructions, errors, edges = {}, {}, set()
    for gate in _PROTOTYPES.keys() & set(target.operation_names):
        for qubits, properties in target[gate].items():
            key = f"{gate} {','.join(f'q{qubit}' for qubit in qubits)}"
            instructions[key] = {"prototype": _PROTOTYPES[gate], "duration": round(properties.duration * 1e9)}
            if gate != "measure":
                errors[key] = properties.error or 0
            if len(qubits) == 2:
                edges.add(qubits)
    platform = {
        "hardware_settings": {"qubit_number": target.num_qubits, "cycle_time": 1},
        "topology": {"edges": [{"src": a, "dst": b} for a, b in sorted(edges)]},
        "instructions": dict(sorted(instructions.items())),
    }
    qubits = {}
    for qubit, times in enumerate(target.qubit_properties):
        known = {key: time * 1e9 for key, time in (("t1", times.t1), ("t2", times.t2)) if time}
        qubits[str(qubit)] = known | {"readout": [target["measure"][qubit,].error] * 2}
    chip = Chip(target.num_qubits, folder / f"{name}.json", folder / f"{name}-calibration.json")
    chip.platform.write_text(json.dumps(platform))
    chip.calibration.write_text(json.dumps({"qubits": qubits, "gates": dict(sorted(errors.items()))}))
    return chip
