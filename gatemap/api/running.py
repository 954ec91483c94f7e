"""Simulating a circuit as it is, or as mapped onto a platform."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gatemap.circuit import Barrier, Circuit, Gate, Instruction, action_of, condition_of, under
from gatemap.diagnostics import Diagnostic, quote
from gatemap.gates.matrices import Matrix
from gatemap.gates.naming import is_teleport
from gatemap.gates.operator import Operator
from gatemap.sim import results
from gatemap.sim.keys import result_qubits, with_measurements

if TYPE_CHECKING:
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.platform.model import Platform


@dataclass
class RunResult:
    """The keys of `counts` are as Qiskit writes them."""

    counts: dict[str, int]
    shots: int
    seed: int
    diagnostics: list[Diagnostic]
    probabilities: dict[str, float] | None = None
    statevector: Matrix | None = None


def run(
    circuit: Circuit,
    platform: "Platform | None" = None,
    gates: "GateFile | None" = None,
    *,
    shots: int = 1000,
    seed: int | None = None,
    probabilities: bool = False,
    statevector: bool = False,
    effort: int = 1,
    progress: Callable[[str, float], None] | None = None,
) -> RunResult:
    """Simulate exactly. With a platform, the mapped circuit runs, with the matrices of the gate file."""
    seed = int.from_bytes(os.urandom(4)) if seed is None else seed
    qubits = result_qubits(circuit)
    diagnostics: list[Diagnostic] = []
    if platform is not None:
        from gatemap.api.mapping import map_circuit

        # Mapping by the names, as OpenQL and the hardware go by them, is what lets a wrong entry show.
        mapped = map_circuit(circuit, platform, gates, seed=seed, effort=effort, mismatches="name", progress=progress)
        qubits, diagnostics = [mapped.final_layout[qubit] for qubit in qubits], mapped.diagnostics
        circuit = mapped.circuit if gates is None else _with_matrices_of(gates, mapped.circuit)
    state = results.statevector(circuit, qubits) if statevector else None
    measured = with_measurements(circuit, qubits)
    diagnostics = diagnostics + measured.diagnostics[len(circuit.diagnostics) :]
    chances = results.probabilities(measured) if probabilities else None
    return RunResult(results.sample(measured, shots, seed, progress), shots, seed, diagnostics, chances, state)


def _with_matrices_of(gates: "GateFile", circuit: Circuit) -> Circuit:
    written: dict[Operator, Operator] = {}

    def rebound(instruction: Instruction) -> Instruction:
        action = action_of(instruction)
        if isinstance(action, Barrier):
            return action
        named = action.operator if isinstance(action, Gate) else action.basis
        if is_teleport(named.name):
            return instruction
        if named not in written:
            entry = gates[named.name]
            kind = "unitary" if isinstance(action, Gate) else type(action).__name__.lower()
            if (entry.kind, entry.width, entry.parameters) != (kind, named.width, len(named.parameters)):
                message = f"{quote(entry.name)} is mapped to {entry.describe()}, which takes other operands"
                raise gates.error(entry, "name-mismatch", message, "run gatemap check, and correct the entry")
            written[named] = entry.operator(named.parameters)
        operator = written[named]
        action = action._replace(operator=operator) if isinstance(action, Gate) else action._replace(basis=operator)
        return under(condition_of(instruction), action)

    return replace(circuit, instructions=list(map(rebound, circuit.instructions)))
