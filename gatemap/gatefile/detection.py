"""Finding the entry for a matrix, in a time that does not grow with the number of entries."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from gatemap.gatefile.agreement import agreement
from gatemap.gatefile.entry import Entry, MatrixGate, NamedGate
from gatemap.gatefile.families import Families
from gatemap.gates.matrices import TOLERANCE, Matrix, equal, equivalent, same_basis, strip_controls
from gatemap.gates.naming import is_move

_CELL = 4 * TOLERANCE


class _Filed(NamedTuple):
    """An entry, the matrix it is filed under, and the entry's operand for each qubit of that form."""

    entry: Entry
    matrix: Matrix
    operands: list[int]


@cache
def _probe(size: int) -> Matrix:
    steps = np.arange(1, size + 1)
    probe: Matrix = (1 + np.sin(steps * 1.7) / 2) * np.exp(1j * np.sqrt(steps * 11.0) * steps)
    return probe / float(np.linalg.norm(probe))


def _cell(kind: str, controls: int, matrix: Matrix) -> int:
    """A number that differs by at most 1 between matrices that count as equal."""
    values = matrix.reshape(-1) if kind == "unitary" else matrix[:, 0]
    shadow = complex(np.vdot(_probe(values.size), values))
    return int((shadow.real if controls else abs(shadow)) // _CELL)


def _preference(entry: Entry) -> int:
    verdict = agreement(entry).verdict
    if is_move(entry.name) or verdict == "contradicts":
        return 2
    return 1 if verdict == "unjudged" else 0


class Detector:
    """Ties go to a fixed gate, then to the exact phase, then to a name that says the same, then to the first."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._fixed: dict[tuple[str, int, int], list[_Filed]] = {}
        self._families: dict[int, Families] = {}
        self._rank: dict[Entry, int] = {}
        # Each entry that is never detected, with the equal one that is.
        self.shadowed: dict[Entry, Entry] = {}
        ranked = sorted(entries, key=lambda entry: (entry.parameters, _preference(entry)))
        for entry in ranked:
            self._rank[entry] = len(self._rank)
            winner = self._add_family(entry) if entry.parameters else self._add(entry)
            if winner is not entry:
                self.shadowed[entry] = winner

    def _add_family(self, entry: Entry) -> Entry:
        return self._families.setdefault(entry.controls, Families()).add(entry)

    def _add(self, entry: Entry) -> Entry:
        operands = tuple(range(entry.width))
        gate = MatrixGate(entry.kind, operands[entry.controls :], operands[: entry.controls], entry.operator().matrix)
        for index, form in enumerate(_forms(gate)):
            twin = self._fixed_match(form, exact=entry.kind == "unitary")
            if twin is None:
                key = (form.kind, len(form.controls), _cell(form.kind, len(form.controls), form.matrix))
                self._fixed.setdefault(key, []).append(_Filed(entry, form.matrix, [*form.controls, *form.targets]))
            elif index == 0 and twin.entry.controls == entry.controls:
                return twin.entry
            elif index == 0:
                # An entry written in this form goes before one that only reduces to it.
                key = (form.kind, entry.controls, _cell(form.kind, entry.controls, twin.matrix))
                self._fixed[key].remove(twin)
                self._fixed[key].append(_Filed(entry, form.matrix, list(operands)))
        return entry

    def _fixed_match(self, gate: MatrixGate, exact: bool) -> _Filed | None:
        controls = len(gate.controls)
        cell = _cell(gate.kind, controls, gate.matrix)
        if gate.kind != "unitary":
            same = same_basis
        elif exact or controls:
            same = equal
        else:
            same = equivalent
        near = (filed for step in (-1, 0, 1) for filed in self._fixed.get((gate.kind, controls, cell + step), ()))
        matches = [filed for filed in near if same(filed.matrix, gate.matrix)]
        return min(matches, key=lambda filed: self._rank[filed.entry], default=None)

    def detect(self, gate: MatrixGate) -> NamedGate | None:
        forms = list(_forms(gate))
        for exact in (True, False):
            for form in forms:
                if filed := self._fixed_match(form, exact):
                    placed = sorted(zip(filed.operands, form.controls + form.targets, strict=True))
                    return NamedGate(filed.entry.name, tuple(qubit for _, qubit in placed))
        if gate.kind != "unitary":
            return None
        for exact in (True, False):
            for form in forms:
                families = self._families.get(len(form.controls))
                if families and (exact or not form.controls) and (found := families.find(form.matrix, not exact)):
                    return NamedGate(found[0].name, form.controls + form.targets, found[1])
        return None


def _forms(gate: MatrixGate) -> Iterator[MatrixGate]:
    """The gate as it is, and then with the controls in its matrix taken out."""
    yield gate
    if len(gate.targets) > 1:
        controls, targets, matrix = strip_controls(gate.matrix, ignore_phase=not gate.controls)
        if controls:
            moved = tuple(gate.targets[i] for i in controls)
            yield MatrixGate(gate.kind, tuple(gate.targets[i] for i in targets), gate.controls + moved, matrix)
