"""The length of schedules on cc_light.s17, beside the better of OpenQL's ASAP and ALAP on the same gates."""

import re
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import geometric_mean

import gatemap
from benchmarks import circuits

PLATFORM, QUBITS, CYCLE_TIME = "cc_light.s17", 17, 20
RANDOM_CIRCUITS, MOST_INSTRUCTIONS = 16, 4_000


def cycles_in_openql(text: str, target: str, folder: Path) -> int:
    import openql

    (folder / "in.cq").write_text(text)
    openql.initialize()
    openql.set_option("log_level", "LOG_NOTHING")
    device = openql.Platform("device", PLATFORM)
    compiler = device.get_compiler()
    compiler.clear_passes()
    compiler.append_pass("io.cqasm.Read", "read", {"cqasm_file": str(folder / "in.cq"), "schedule": "discard"})
    compiler.append_pass("sch.ListSchedule", "schedule", {"scheduler_target": target})
    report = {"output_prefix": str(folder / "out"), "output_suffix": ".cq", "with_statistics": "yes"}
    compiler.append_pass("io.cqasm.Report", "write", report)
    compiler.compile_with_frontend(device)
    return int(re.search(r"[Dd]uration[^:]*: (\d+)", (folder / "out.cq").read_text())[1])


def programs(folder: Path) -> Iterator[Path | str]:
    yield from (case.path for case in (*circuits.corpus(), *circuits.generated(folder)) if case.qubits <= QUBITS)
    for seed in range(RANDOM_CIRCUITS):
        rng = Random(seed)
        qubits = rng.randint(2, QUBITS)
        yield circuits.program(qubits, circuits.random_gates(qubits, rng, rng.choice([10, 30, 80, 200])))


def main(folder: Path) -> None:
    platform, ratios, refused = gatemap.load_platform(PLATFORM), [], 0
    for program in programs(folder):
        try:
            plain = gatemap.map_circuit(program, platform, effort=1, format="cqasm1")
        except gatemap.GatemapError:
            refused += 1
            continue
        if len(plain.circuit) <= MOST_INSTRUCTIONS:
            text = gatemap.write_circuit(plain, "cqasm1").text
            theirs = min(cycles_in_openql(text, target, folder) for target in ("asap", "alap"))
            scheduled = gatemap.map_circuit(program, platform, effort=1, format="cqasm1", schedule="asap")
            ratios.append(scheduled.report()["duration_ns"] / CYCLE_TIME / theirs)
    print(f"schedule: {len(ratios)} circuits, and {refused} that the platform cannot express")
    print(f"schedule: {geometric_mean(ratios):.2f} times OpenQL's length, and at most {max(ratios):.2f}")
