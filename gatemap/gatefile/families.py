"""Finding the entry with parameters that a matrix belongs to, without trying each one."""

import heapq
import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator

import numpy as np

from gatemap.gatefile.entry import Entry
from gatemap.gates.matrices import TOLERANCE, Matrix, identity
from gatemap.gates.solving import Clue, clues, solve, span_of
from gatemap.gates.table import GateType


def _folded(value: float, clue: Clue) -> float:
    """The same for every value that the clue allows."""
    return abs(math.remainder(value, clue.period))


class _Shelf:
    """The families of one type that keep the same sums of angles constant, sorted by each of those sums."""

    def __init__(self, base: GateType) -> None:
        self.base = base
        self.ranks: list[int] = []
        # By the index of a clue: the constant and the rank of each family.
        self.constants: dict[int, list[tuple[float, int]]] = {}

    def near(self, matrix: Matrix, ignore_phase: bool) -> list[int]:
        """In order, the ranks of the families that the most telling clue leaves."""
        if len(matrix) != 1 << self.base.targets:
            return []
        ranks = self.ranks if len(self.ranks) == 1 or not self.constants else self._by_constants(matrix)
        # Where no clue tells the families apart, one try may still show that the matrix is in none of them.
        return ranks if len(ranks) < 3 or solve(self.base, matrix, ignore_phase, 4 * TOLERANCE) is not None else []

    def _by_constants(self, matrix: Matrix) -> list[int]:
        found = clues(self.base, matrix)
        windows = []
        for index, constants in self.constants.items():
            value, slack = _folded(found[index].value, found[index]), 8 * TOLERANCE / max(found[index].sureness, 1e-9)
            start, stop = bisect_left(constants, (value - slack,)), bisect_right(constants, (value + slack,))
            windows.append((stop - start, start, index))
        count, start, index = min(windows)
        if count == len(self.ranks):
            return self.ranks
        return sorted(rank for _, rank in self.constants[index][start : start + count])


class Families:
    """Entries with parameters and the same number of controls. The one that was added first wins."""

    def __init__(self) -> None:
        self._entries: list[tuple[Entry, GateType]] = []
        self._by_reach: dict[object, Entry] = {}
        self._shelves: dict[tuple[GateType, tuple[int, ...]], _Shelf] = {}

    def add(self, entry: Entry) -> Entry:
        """Returns the entry, or an earlier one that reaches the same angles."""
        family = entry.type
        assert family
        winner = self._by_reach.setdefault(_reach(family), entry)
        if winner is entry:
            constants = dict(_constants(family))
            shelf = self._shelves.setdefault((family.plain, tuple(constants)), _Shelf(family.plain))
            shelf.ranks.append(len(self._entries))
            for index, value in constants.items():
                insort(shelf.constants.setdefault(index, []), (value, len(self._entries)))
            self._entries.append((entry, family))
        return winner

    def find(self, matrix: Matrix, ignore_phase: bool) -> tuple[Entry, tuple[float, ...]] | None:
        for rank in heapq.merge(*(shelf.near(matrix, ignore_phase) for shelf in self._shelves.values())):
            entry, family = self._entries[rank]
            parameters = solve(family, matrix, ignore_phase)
            if parameters is not None:
                return entry, parameters
        return None


def _reach(family: GateType) -> object:
    """Equal for two families that differ only in the units, the order or the origin of their parameters."""
    span = span_of(family)
    if span.rank == len(span.offsets):
        return family.plain
    along = span.slopes @ np.linalg.pinv(span.slopes, 1e-9)
    across = span.offsets - along @ span.offsets
    return family.plain, tuple(np.round([*along.reshape(-1), *across], 10).tolist())


def _constants(family: GateType) -> Iterator[tuple[int, float]]:
    span, base = span_of(family), family.plain
    if span.rank < base.parameters:
        for index, clue in enumerate(clues(base, identity(base.targets))):
            if abs(np.array(clue.weights) @ span.slopes).max() < 1e-12:
                yield index, _folded(float(np.array(clue.weights) @ span.offsets), clue)
