"""Other tools doing the same job, each as a whole process: `python peers.py JOB FILE...`."""

import json
import sys
from pathlib import Path


def load(path: str):
    from qiskit import qasm2

    return qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def edges_of(platform: str) -> list[tuple[int, int]]:
    return [(edge["src"], edge["dst"]) for edge in json.loads(Path(platform).read_text())["topology"]["edges"]]


def qiskit_map(circuit: str, platform: str) -> dict:
    from qiskit import transpile

    basis = ["cx", "rx", "ry", "rz", "measure", "reset", "if_else"]
    edges = [list(edge) for edge in edges_of(platform)]
    mapped = transpile(load(circuit), basis_gates=basis, coupling_map=edges, optimization_level=3, seed_transpiler=1)

    def cnots(block) -> int:
        return sum((item.name == "cx") + sum(map(cnots, getattr(item.operation, "blocks", ()))) for item in block.data)

    return {"two_qubit_gates": cnots(mapped), "depth": mapped.depth()}


def qiskit_map_calibrated(circuit: str, platform: str, calibration: str, output: str) -> None:
    """Qiskit would route over broken gates, so it is not told that they exist."""
    from qiskit import qasm2, transpile
    from qiskit.circuit.library import get_standard_gate_name_mapping
    from qiskit.transpiler import InstructionProperties, QubitProperties, Target

    data, properties = json.loads(Path(calibration).read_text()), {}
    for key, instruction in json.loads(Path(platform).read_text())["instructions"].items():
        name, operands = key.split()
        qubits = tuple(int(operand[1:]) for operand in operands.split(","))
        error = data["qubits"][str(qubits[0])]["readout"][0] if name == "measure" else data["gates"][key]
        if error < 1:
            properties.setdefault(name, {})[qubits] = InstructionProperties(instruction["duration"] * 1e-9, error)
    times = [{key: qubit[key] * 1e-9 for key in ("t1", "t2") if key in qubit} for qubit in data["qubits"].values()]
    target = Target(num_qubits=len(times), qubit_properties=[QubitProperties(**each) for each in times])
    for name, by_qubits in properties.items():
        target.add_instruction(get_standard_gate_name_mapping()[name], by_qubits)
    qasm2.dump(transpile(load(circuit), target=target, optimization_level=3, seed_transpiler=1), output)


def tket_map(circuit: str, platform: str) -> dict:
    from pytket import OpType, passes
    from pytket.architecture import Architecture
    from pytket.qasm import circuit_from_qasm

    mapped = circuit_from_qasm(circuit, maxwidth=256)
    for step in (
        passes.DecomposeBoxes(),
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(Architecture(edges_of(platform)), delay_measures=False),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
        passes.AutoRebase({OpType.CX, OpType.Rx, OpType.Ry, OpType.Rz}),
        passes.RemoveRedundancies(),
    ):
        step.apply(mapped)
    return {"two_qubit_gates": mapped.n_2qb_gates(), "depth": mapped.depth()}


def qiskit_convert(circuit: str) -> int:
    from qiskit import qasm2

    return len(qasm2.dumps(qasm2.load(circuit)))


def aer_run(circuit: str) -> int:
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    simulator = AerSimulator()
    runnable = transpile(load(circuit), simulator, optimization_level=0)
    return len(simulator.run(runnable, shots=1000, seed_simulator=1).result().get_counts())


def prism_run(circuit: str) -> int:
    import prism_q

    parsed = prism_q.parse_qasm(Path(circuit).read_text())
    return len(prism_q.simulate(parsed).seed(1).require_exact().sample_counts(1000).counts())


def peak_memory(report: str, *command: str) -> None:
    """Runs a plugin, and notes the most memory it had."""
    import resource
    import subprocess

    subprocess.run(command, check=True)
    Path(report).write_text(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024))


if __name__ == "__main__":
    mappers = (qiskit_map, qiskit_map_calibrated, tket_map)
    jobs = {job.__name__: job for job in (*mappers, qiskit_convert, aer_run, prism_run, peak_memory)}
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
