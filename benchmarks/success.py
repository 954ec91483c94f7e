"""The chance of success on IBM's chips, beside Qiskit's level 3 with the same calibration.

Both results are scored here, from their OpenQASM, as if every gate ran as late as its order allows.
"""

import json
import math
import re
from pathlib import Path
from statistics import geometric_mean

from benchmarks import circuits
from benchmarks.chips import Chip, write_chip
from benchmarks.processes import GATEMAP, PEERS, must

CHIPS = ("Torino", "Sherbrooke", "Fez", "Marrakesh")
# Past this size, no circuit has any chance on these chips.
MOST_QUBITS = 30


def loss(text: str, chip: Chip) -> tuple[float, float, float]:
    """Minus the logarithm of the chance of success, from gates, readouts and idling."""
    instructions = json.loads(chip.platform.read_text())["instructions"]
    calibration = json.loads(chip.calibration.read_text())

    def relaxation(qubits: list[int], nanoseconds: float) -> float:
        fidelity = 1.0
        for qubit in map(calibration["qubits"].get, map(str, qubits)):
            t1 = qubit.get("t1", math.inf)
            t2 = min(qubit.get("t2", math.inf), 2 * t1)
            fidelity *= (1 + math.exp(-nanoseconds / t1) + 2 * math.exp(-nanoseconds / t2)) / 4
        return (1 - fidelity) / (1 + 0.5 ** len(qubits))

    gates = readout = idle = 0.0
    # For each qubit, counted from the end: when it is free, and when its next instruction starts.
    free, next_start = {}, {}
    for name, operands in reversed(re.findall(r"^(\w+)(?:\(.*\))? (q\[[^-;]*)", text, re.MULTILINE)):
        qubits = list(map(int, re.findall(r"\d+", operands)))
        if name == "qreg":
            continue
        key, end = f"{name} {','.join(f'q{qubit}' for qubit in qubits)}", max(free.get(qubit, 0) for qubit in qubits)
        duration = 0 if name == "barrier" else instructions[key]["duration"]
        free |= dict.fromkeys(qubits, end + duration)
        if name == "barrier":
            continue
        if name == "measure":
            readout -= math.log(1 - calibration["qubits"][str(qubits[0])]["readout"][0])
        elif name != "reset":
            gates -= math.log(1 - max(calibration["gates"][key], relaxation(qubits, duration)))
        for qubit in qubits:
            idle -= math.log(1 - relaxation([qubit], end - next_start.get(qubit, end)))
            next_start[qubit] = end + duration
    return gates, readout, idle


def cases(folder: Path) -> list[circuits.Case]:
    """Qiskit writes no conditions in OpenQASM 2."""
    found = [*circuits.corpus(), *circuits.generated(folder)]
    return [case for case in found if case.qubits <= MOST_QUBITS and not re.search(r"\bif ?\(", case.path.read_text())]


def main(folder: Path) -> None:
    output = folder / "mapped.qasm"
    print("circuit, chip, then -ln(success) / seconds for gatemap and Qiskit")
    for name in CHIPS:
        chip, ratios = write_chip(name, folder), {False: [], True: []}
        ours = ("--platform", chip.platform, "--calibration", chip.calibration, "--to", "openqasm2", "-o", output)
        # The first run compiles the router.
        must(GATEMAP, "map", cases(folder)[-1].path, *ours)
        for case in cases(folder):
            results = []
            theirs = (*PEERS, "qiskit_map_calibrated", case.path, chip.platform, chip.calibration, output)
            for command in ((GATEMAP, "map", case.path, *ours), theirs):
                seconds = must(*command).seconds
                results.append((sum(loss(output.read_text(), chip)), seconds))
            cells = " | ".join(f"{lost:7.3f} /{seconds:5.1f}" for lost, seconds in results)
            print(f"{case.name + '*' * case.held_out:18} {name:11}", cells, flush=True)
            ratios[case.held_out].append([a / b for a, b in zip(*results, strict=True)])
        for held_out, rows in ratios.items():
            columns = zip(("loss", "time"), zip(*rows, strict=True), strict=True)
            summary = ", ".join(f"{what} {geometric_mean(each):.2f} (worst {max(each):.2f})" for what, each in columns)
            print(f"{name}, {'held out (*)' if held_out else 'tuned on'}: gatemap / Qiskit on {len(rows)}: {summary}")
