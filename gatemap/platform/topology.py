"""Which qubits of a device can interact."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Topology:
    """Directed edges, or full connectivity within each core. Full connectivity is never listed."""

    qubit_count: int
    edges: frozenset[tuple[int, int]] | None = None
    cores: int = 1
    # How many of a core's first qubits link to other cores; None for all.
    comm_qubits: int | None = None
    positions: Mapping[int, tuple[float, float]] = field(default_factory=dict)

    @property
    def core_size(self) -> int:
        return self.qubit_count // self.cores

    @property
    def is_complete(self) -> bool:
        """Whether every qubit has an edge to every other."""
        if self.edges is not None:
            return len(self.edges) == self.qubit_count * (self.qubit_count - 1)
        return self.cores == 1 or self.links_cores(self.core_size - 1)

    def links_cores(self, qubit: int) -> bool:
        return self.comm_qubits is None or qubit % self.core_size < self.comm_qubits

    def has_edge(self, source: int, target: int) -> bool:
        if self.edges is not None:
            return (source, target) in self.edges
        if source == target or max(source, target) >= self.qubit_count:
            return False
        same_core = source // self.core_size == target // self.core_size
        return same_core or (self.links_cores(source) and self.links_cores(target))

    def adjacent(self, a: int, b: int) -> bool:
        return self.has_edge(a, b) or self.has_edge(b, a)

    @cached_property
    def _listed_neighbours(self) -> dict[int, list[int]]:
        neighbours: dict[int, set[int]] = {}
        for a, b in self.edges or ():
            neighbours.setdefault(a, set()).add(b)
            neighbours.setdefault(b, set()).add(a)
        return {qubit: sorted(others) for qubit, others in neighbours.items()}

    def neighbours(self, qubit: int) -> Iterator[int]:
        """The qubits with an edge to or from `qubit`, in order."""
        if self.edges is not None:
            return iter(self._listed_neighbours.get(qubit, ()))
        start = qubit - qubit % self.core_size
        reach = range(self.qubit_count) if self.links_cores(qubit) else range(start, start + self.core_size)
        return (other for other in reach if self.has_edge(qubit, other))

    def allows(self, qubits: Sequence[int]) -> bool:
        """Whether one gate can act on these: along an edge, or, for more than two, all adjacent."""
        if len(qubits) == 2:
            return self.has_edge(*qubits)
        return all(self.adjacent(a, b) for i, a in enumerate(qubits) for b in qubits[:i])
