"""Simulating a circuit as it is, or as mapped onto a platform."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gatemap.circuit import Barrier, Circuit, Gate, Instruction, action_of, condition_of, under
from gatemap.diagnostics import Diagnostic, GatemapError, error, plural, quote
from gatemap.gates.matrices import Matrix
from gatemap.gates.naming import is_teleport
from gatemap.gates.operator import Operator
from gatemap.sim import results
from gatemap.sim.fidelity import hellinger_fidelity
from gatemap.sim.keys import result_qubits, with_measurements

if TYPE_CHECKING:
    from gatemap.calibration.model import Calibration
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.mapper.scheduling.scheduler import Direction
    from gatemap.platform.model import Platform

# Where the mapping shows in the counts, it takes only the lower half of the seed.
MAPPING_SEEDS = 2**32
_MOST_QUBITS_FOR_EXACT_IDEAL, _FEWEST_IDEAL_SHOTS = 16, 10_000
_NOTABLE_BIAS = 0.02


@dataclass
class RunResult:
    """The keys of `counts` are as Qiskit writes them."""

    counts: dict[str, int]
    shots: int
    seed: int
    diagnostics: list[Diagnostic]
    probabilities: dict[str, float] | None = None
    statevector: Matrix | None = None
    # With a calibration: the chance of each outcome without noise, and its Hellinger fidelity to the counts.
    ideal: dict[str, float] | None = None
    fidelity: float | None = None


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
    schedule: "Direction | None" = None,
    calibration: "Calibration | None" = None,
    approximate: float | None = None,
) -> RunResult:
    """Simulate exactly. With a platform, the mapped circuit runs, with the matrices of the gate file.

    With a `calibration` too, it runs under that noise, by the `schedule`, which is "alap" unless given.
    """
    if platform is None and (calibration or schedule or approximate):
        raise error("option", "a calibration, a schedule or an approximation needs a platform", "give one")
    if calibration and (probabilities or statevector):
        raise error("option", "a noisy run gives counts only", "leave out the probabilities and the statevector")
    if seed is None:
        seed = new_seed() if calibration else int.from_bytes(os.urandom(4))
    source, qubits = circuit, result_qubits(circuit)
    diagnostics: list[Diagnostic] = []
    if platform is not None:
        from gatemap.api.mapping import map_circuit

        # A measurement that is added must take its time and have its error too.
        measured = with_measurements(source, qubits) if calibration else source
        # Mapping by the names, as OpenQL and the hardware go by them, is what lets a wrong entry show.
        mapped = map_circuit(
            measured, platform, gates, seed=seed % MAPPING_SEEDS if calibration else seed, effort=effort,
            mismatches="name", progress=progress, schedule=schedule, calibration=calibration, approximate=approximate,
        )  # fmt: skip
        qubits, diagnostics = [mapped.final_layout[qubit] for qubit in qubits], mapped.diagnostics
        circuit = mapped.circuit if gates is None else _with_matrices_of(gates, mapped.circuit)
        if mapped.noise:
            from gatemap.sim.noisy.sampling import sample_noisy

            counts = sample_noisy(circuit, mapped.timed()[1], mapped.noise, shots, seed, progress)
            diagnostics = diagnostics + measured.diagnostics[len(source.diagnostics) :]
            return beside_ideal(RunResult(counts, shots, seed, diagnostics), measured)
    state = results.statevector(circuit, qubits) if statevector else None
    measured = with_measurements(circuit, qubits)
    diagnostics = diagnostics + measured.diagnostics[len(circuit.diagnostics) :]
    chances = results.probabilities(measured) if probabilities else None
    return RunResult(results.sample(measured, shots, seed, progress), shots, seed, diagnostics, chances, state)


def new_seed() -> int:
    """One that maps as `map` does by default."""
    return int.from_bytes(os.urandom(2)) * MAPPING_SEEDS


def beside_ideal(noisy: RunResult, measured: Circuit) -> RunResult:
    """The result, with what the circuit gives without noise."""
    ideal = None
    if measured.qubit_count <= _MOST_QUBITS_FOR_EXACT_IDEAL:
        with suppress(GatemapError):
            ideal = results.probabilities(measured)
    if ideal is None:
        shots = max(noisy.shots, _FEWEST_IDEAL_SHOTS)
        ideal = {key: count / shots for key, count in results.sample(measured, shots, noisy.seed).items()}
    diagnostics = list(noisy.diagnostics)
    # Each outcome that is expected but not seen lowers the fidelity, with or without noise.
    if sum(min(chance, 1 / (4 * noisy.shots)) for chance in ideal.values()) > _NOTABLE_BIAS:
        message = f"{plural(noisy.shots, 'shot')} cannot show {len(ideal):,} outcomes well, which lowers the fidelity"
        diagnostics.append(measured.diagnostic("note", 0, "few-shots", message, "take more shots"))
    return replace(noisy, diagnostics=diagnostics, ideal=ideal, fidelity=hellinger_fidelity(noisy.counts, ideal))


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
