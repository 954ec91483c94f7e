"""Two-qubit gates, depth and time beside Qiskit's level 3, tket and OpenQL's router."""

import json
from pathlib import Path
from statistics import geometric_mean

from benchmarks import circuits, devices
from benchmarks.processes import GATEMAP, PEERS, timed

TOOLS = ("gatemap", "qiskit", "tket", "openql")
# A peer that takes longer is left out of that row.
PATIENCE = 10


def measure(tool: str, circuit: Path, platform: Path, folder: Path) -> tuple[int, int, float] | None:
    if tool in ("qiskit", "tket"):
        run = timed(*PEERS, f"{tool}_map", circuit, platform, limit=PATIENCE)
    else:
        options = ("--router", tool, "-o", folder / "mapped.cq", "--report", "-")
        run = timed(GATEMAP, "map", circuit, "--platform", platform, *options, limit=PATIENCE)
    figures = run and json.loads(run.output)
    return run and (figures["two_qubit_gates"], figures["depth"], run.seconds)


def main(folder: Path, tools: tuple[str, ...] = TOOLS) -> None:
    platforms, rows = devices.write_devices(folder), []
    cases = [*circuits.corpus(), *circuits.generated(folder)]
    # The first run compiles the router.
    timed(GATEMAP, "map", cases[-1].path, "--platform", platforms["grid36"][1])
    print("circuit, device, then two-qubit gates / depth / seconds for", ", ".join(tools))
    for case in cases:
        for device, (size, platform) in platforms.items():
            # The grid takes what is too wide for Surface-17.
            if case.qubits <= size and (device != "grid36" or case.qubits > 17):
                found = {tool: measure(tool, case.path, platform, folder) for tool in tools}
                cells = (f"{r[0]:6} /{r[1]:6} /{r[2]:5.1f}" if r else f"{'-':>21}" for r in found.values())
                print(f"{case.name + '*' * case.held_out:18} {device:12}", " | ".join(cells), flush=True)
                rows.append((case.held_out, found))
    for title, held_out in (("tuned on", False), ("held out (*)", True)):
        for tool in (tool for tool in tools if tool != "qiskit"):
            pairs = [(r[tool], r["qiskit"]) for held, r in rows if held == held_out and r["qiskit"] and r["qiskit"][0]]
            ratios = [[a / b for a, b in zip(ours, theirs, strict=True)] for ours, theirs in pairs if ours]
            columns = zip(("gates", "depth", "time"), zip(*ratios, strict=True), strict=False)
            summary = ", ".join(f"{name} {geometric_mean(c):.2f} (worst {max(c):.2f})" for name, c in columns)
            print(f"{title}: {tool} / qiskit on {len(ratios)} of {len(pairs)}: {summary}")
