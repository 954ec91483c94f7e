"""The part of a device that a circuit is routed on, with its distances."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gatemap import limits
from gatemap.diagnostics import error
from gatemap.mapper.target import Target

UNREACHABLE = 30_000
# A device up to this size is taken whole.
_SMALL_DEVICE = 160


class Region:
    """Some physical qubits, numbered from 0 as places. Two are neighbours if a CNOT can be made between them."""

    def __init__(self, target: Target, qubits: Sequence[int]) -> None:
        if len(qubits) > limits.ROUTED_QUBITS.value:
            raise error(*limits.ROUTED_QUBITS.complaint("this mapping"))
        self.qubits = list(qubits)
        self.place_of = {qubit: place for place, qubit in enumerate(qubits)}
        topology = target.platform.topology

        def linked(qubit: int) -> list[int]:
            near = qubits if topology.edges is None else [q for q in topology.neighbours(qubit) if q in self.place_of]
            return [self.place_of[q] for q in near if topology.adjacent(qubit, q) and target.can_entangle(qubit, q)]

        self.neighbours = [linked(qubit) for qubit in qubits]

    def __len__(self) -> int:
        return len(self.qubits)

    @cached_property
    def distances(self) -> NDArray[np.int64]:
        size = len(self)
        table = np.full((size, size), UNREACHABLE)
        reached = np.eye(size, dtype=bool)
        frontier, distance = reached.copy(), 0
        while frontier.any():
            table[frontier] = distance
            frontier = np.array([frontier[near].any(axis=0) for near in self.neighbours]) & ~reached
            reached |= frontier
            distance += 1
        return table

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected parts, largest first."""
        parts: dict[int, list[int]] = {}
        for place, first in enumerate((self.distances < UNREACHABLE).argmax(axis=1).tolist()):
            parts.setdefault(first, []).append(place)
        return sorted(parts.values(), key=len, reverse=True)


def choose_qubits(target: Target, count: int, pinned: Sequence[int] | None) -> list[int]:
    """Enough of the device for `count` qubits to move about in."""
    topology, total = target.platform.topology, target.platform.qubit_count
    if total <= _SMALL_DEVICE:
        return list(range(total))
    if topology.edges is None:
        # Within a core all qubits are alike, and the first ones link to other cores.
        chosen = {*(pinned or range(count)), *target.special_qubits}
        ports = {qubit - qubit % topology.core_size + i for qubit in chosen for i in range(min(4, topology.core_size))}
        return sorted(chosen | ports)
    if pinned is not None and total <= limits.ROUTED_QUBITS.value:
        return list(range(total))
    wanted = min(max(2 * count, _SMALL_DEVICE), max(count, limits.ROUTED_QUBITS.value))
    seen: set[int] = set()
    parts = [_spread(target, start, seen) for start in (*(pinned or ()), *range(total)) if start not in seen]
    if pinned is None:
        ordered = (qubit for part in sorted(parts, key=len, reverse=True) for qubit in part)
        return sorted(islice(ordered, wanted))
    came_from = {qubit: parent for part in parts for qubit, parent in part.items()}
    chosen = set()
    for qubit in pinned:
        while qubit not in chosen:
            chosen.add(qubit)
            qubit = came_from[qubit]
    return sorted(chosen)


def _spread(target: Target, start: int, seen: set[int]) -> dict[int, int]:
    """The qubits that `start` connects to, nearest first, each with its neighbour on the way back."""
    queue, came_from = [start], {start: start}
    for qubit in queue:
        for near in target.platform.topology.neighbours(qubit):
            if near not in came_from and target.can_entangle(qubit, near):
                came_from[near] = qubit
                queue.append(near)
    seen.update(came_from)
    return came_from
