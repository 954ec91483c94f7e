"""What it costs to use each qubit and pair of a calibrated device. A loss is minus the logarithm of a fidelity."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gatemap.calibration.noise import DeviceNoise
from gatemap.circuit import pick
from gatemap.gates.operator import Operator, Step, standard
from gatemap.mapper.device.target import Target

# What usually stands on each qubit between two two-qubit gates, in Hadamard gates.
_HADAMARDS_PER_GATE = 1.2
_SMALLEST_FIDELITY = 1e-9


class Cost(NamedTuple):
    loss: float
    nanoseconds: float


class QubitLosses(NamedTuple):
    hadamard: Cost
    readout: float
    per_idle_nanosecond: float


def loss_of(error: float) -> float:
    return -math.log(max(1 - error, _SMALLEST_FIDELITY))


def qubit_losses(target: Target, noise: DeviceNoise, qubit: int) -> QubitLosses:
    gates = target.on_qubit(qubit)
    hadamard = _cost(noise, [(gate, (0,)) for gate in gates.make(standard("h")) or ()], (qubit,))
    measures = (noise.stated_error(basis.name, (qubit,)) for basis in gates.readouts["measure"][:1])
    readout = loss_of(noise.readout_error(qubit)) + sum(map(loss_of, measures))
    return QubitLosses(hadamard, readout, loss_of(noise.idle_error(qubit, 1.0)))


def pair_cost(target: Target, noise: DeviceNoise, pair: tuple[int, int], ends: Sequence[QubitLosses]) -> Cost:
    """One of the pair's own gates, with the one-qubit gates that go with it. Between cores, a third of a teleport."""
    options = []
    for qubits in (pair, pair[::-1]):
        if not target.platform.topology.same_core(*qubits):
            teleport: Operator | None = target.teleport(*qubits)
            if teleport:
                loss, nanoseconds = _cost(noise, [(teleport, (0, 1))], qubits)
                options.append(Cost(loss / 3, nanoseconds / 3))
        elif wide := [step for step in target.on_pair(*qubits).cnot or () if len(step[1]) == 2]:
            loss, nanoseconds = _cost(noise, wide, qubits)
            loss = loss / len(wide) + _HADAMARDS_PER_GATE * sum(end.hadamard.loss for end in ends)
            nanoseconds = nanoseconds / len(wide) + _HADAMARDS_PER_GATE * max(end.hadamard.nanoseconds for end in ends)
            options.append(Cost(loss, nanoseconds))
    return min(options)


def _cost(noise: DeviceNoise, steps: Sequence[Step], qubits: tuple[int, ...]) -> Cost:
    platform = noise.platform
    loss = total = 0.0
    for operator, places in steps:
        name, operands = operator.name.strip().lower(), pick(qubits, places)
        nanoseconds = platform.cycles(name, operands) * platform.cycle_time
        loss += loss_of(noise.gate_error(name, operands, nanoseconds))
        total += nanoseconds
    return Cost(loss, total)
