"""1,000 noisy shots, as a whole process, against Qiskit Aer with the same gates, schedule and noise."""

import json
import sys
from pathlib import Path
from random import Random
from statistics import geometric_mean

import gatemap
from benchmarks import circuits
from benchmarks.devices import grid, write_platform
from benchmarks.processes import GATEMAP, must
from gatemap.circuit import Barrier, Gate

AER = (sys.executable, Path(__file__).with_name("noisy_aer.py"))
CALIBRATION = {
    "qubits": {"*": {"t1": 100_000, "t2": 80_000, "readout": [0.01, 0.03]}},
    "gates": {"rx": 0.0005, "ry": 0.0005, "rz": 0.0005, "cnot": 0.007},
}
# The rows and columns of each chip, which the circuit fills.
GRIDS = ((1, 5), (2, 4), (2, 5), (3, 4), (2, 7))


def write_schedule(circuit: Path, platform: Path, calibration: Path, path: Path) -> int:
    """What `gatemap run --seed 1` simulates. Aer is given it ready-made, while gatemap's time includes the mapping."""
    mapped = gatemap.map_circuit(
        gatemap.load_circuit(circuit),
        gatemap.load_platform(platform),
        seed=1,
        effort=1,
        schedule="alap",
        calibration=gatemap.load_calibration(calibration),
    ).circuit
    timing, steps = mapped.timing, []
    for item, start, cycles in zip(mapped.instructions, timing.starts, timing.durations, strict=True):
        if not isinstance(item, Barrier):
            name, values = (
                (item.operator.label, item.operator.parameters) if isinstance(item, Gate) else ("", [item.bit])
            )
            steps.append((name, item.qubits, values, start * timing.cycle_time, cycles * timing.cycle_time))
    path.write_text(json.dumps({"qubits": mapped.qubit_count, "bits": mapped.bit_count, "steps": steps}))
    return len(steps)


def main(folder: Path) -> None:
    calibration, circuit, schedule = folder / "calibration.json", folder / "noisy.qasm", folder / "schedule.json"
    calibration.write_text(json.dumps(CALIBRATION))
    ratios = []
    for rows, columns in GRIDS:
        qubits, platform = rows * columns, write_platform(grid(rows, columns), folder / "grid.json")
        for family in (circuits.qft, circuits.qaoa):
            circuit.write_text(circuits.program(qubits, family(qubits, Random(qubits))))
            steps = write_schedule(circuit, platform, calibration, schedule)
            chip = ("--platform", platform, "--calibration", calibration)
            ours = must(GATEMAP, "run", circuit, *chip, "--seed", 1, "--json", repeats=2).seconds
            theirs = must(*AER, schedule, calibration).seconds
            ratios.append(ours / theirs)
            case = f"{family.__name__} on {qubits} qubits, {steps} instructions"
            print(f"noise, {case}: {ours:.2f} s; Aer {theirs:.2f} s; ratio {ratios[-1]:.2f}", flush=True)
    print(f"noise: {geometric_mean(ratios):.2f} times Aer's, and at most {max(ratios):.2f}")
