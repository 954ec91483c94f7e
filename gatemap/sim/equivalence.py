"""Judging by simulation whether a mapped circuit does what its source does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations
from random import Random
from typing import Literal, NamedTuple

import numpy as np

from gatemap.circuit import Circuit, Gate, Instruction, Measure, Prep, action_of
from gatemap.gates.matrices import Matrix
from gatemap.gates.operator import standard
from gatemap.sim import memory
from gatemap.sim.analysis import in_z_basis, qubits_used, split_final
from gatemap.sim.branching import outcomes

# Relative to the whole result. Compilers commonly round a fidelity at 1e-9, which is 3e-5 in amplitude.
_TOLERANCE = 5e-5
_COPIES = 6
_MOST_GUESSES = 720

Fingerprint = dict[int, Matrix]


class Verdict(NamedTuple):
    result: Literal["equal", "different", "unknown"]
    reason: str


class _Side:
    """One of the two circuits, with `bits` in the order in which they are compared."""

    def __init__(self, circuit: Circuit, bits: Sequence[int]) -> None:
        circuit.require_matrices()
        self.bits = bits
        # A gate on every qubit first keeps the resets at the start, which matter for other inputs than |0>.
        self.qubits = qubits_used(
            item for item in circuit.instructions if isinstance(action_of(item), Gate | Measure | Prep)
        )
        marks: list[Instruction] = [Gate(standard("id"), (qubit,)) for qubit in self.qubits]
        self.instructions = in_z_basis(marks + circuit.instructions)[len(marks) :]
        self.final = {measure.bit: measure.qubit for measure in split_final(self.instructions)[1]}

    def fingerprint(self, inputs: Mapping[int, int], shared: Sequence[int], outputs: Sequence[int]) -> Fingerprint:
        """For each value of the bits, the density matrix of `outputs` applied to a fixed generic vector.

        `inputs` gives some qubits the generic state of that number. The bits at `shared` are measured last.
        """
        body, _ = split_final(self.instructions, {self.bits[index] for index in shared})
        measured = [self.final[self.bits[index]] for index in shared]
        start: list[Instruction] = [_generic_input(qubit, number) for qubit, number in inputs.items()]
        probe = np.exp(1j * np.sqrt(np.arange(1, 1 + 2 ** len(outputs)) * 7919.0))
        others = [bit for index, bit in enumerate(self.bits) if index not in shared]
        result: Fingerprint = {}
        for weight, bits, tensor in outcomes(start + body, [*measured, *outputs]):
            blocks = tensor.reshape(2 ** len(measured), len(probe), -1)
            image = weight * np.einsum("mos,ms->mo", blocks, np.einsum("mos,o->ms", blocks.conj(), probe))
            key = sum((bits >> bit & 1) << i for i, bit in enumerate(others))
            result[key] = result[key] + image if key in result else image
        return result


def _generic_input(qubit: int, number: int) -> Gate:
    rng = Random(number)
    return Gate(standard("u3", rng.uniform(0.6, 2.5), rng.uniform(0.3, 6.0), 0.0), (qubit,))


def _same(a: Fingerprint, b: Fingerprint) -> bool:
    gap = math.hypot(*(float(np.linalg.norm(a.get(key, 0) - b.get(key, 0))) for key in a.keys() | b.keys()))
    return gap <= _TOLERANCE * math.hypot(*(float(np.linalg.norm(image)) for image in a.values()))


def compare(
    source: Circuit,
    mapped: Circuit,
    bits: Mapping[int, int],
    initial: Sequence[int] | None,
    final: Sequence[int] | None,
) -> Verdict:
    """`bits` gives the mapped circuit's bit for each measured bit of the source."""
    ours, theirs = _Side(source, list(bits)), _Side(mapped, list(bits.values()))
    width = max(source.qubit_count, len({*theirs.qubits, *(initial or ()), *(final or ())}))
    if not memory.fits(width, _COPIES):
        return Verdict("unknown", memory.too_large(width, _COPIES).diagnostics[0].message)
    try:
        return _Comparison(ours, theirs, source.qubit_count, mapped.qubit_count).judge(initial, final)
    except OverflowError:
        return Verdict("unknown", "the measurements in mid-circuit give too many ways for a run to go")


class _Comparison:
    def __init__(self, ours: _Side, theirs: _Side, count: int, physical_count: int) -> None:
        self.ours, self.theirs, self.count, self.physical_count = ours, theirs, count, physical_count
        self.shared = [
            i
            for i, (a, b) in enumerate(zip(ours.bits, theirs.bits, strict=True))
            if a in ours.final and b in theirs.final
        ]
        self.measured = {ours.final[ours.bits[i]]: theirs.final[theirs.bits[i]] for i in self.shared}

    def agree(self, initial: Mapping[int, int], final: Mapping[int, int], round_number: int = 0) -> bool:
        """Whether they agree with these qubits in a generic state, on the bits and on the qubits of `final`."""
        kept = [qubit for qubit in final if qubit not in self.measured]
        numbers = {qubit: qubit + round_number * self.count for qubit in initial}
        return _same(
            self.ours.fingerprint(numbers, self.shared, kept),
            self.theirs.fingerprint({initial[q]: n for q, n in numbers.items()}, self.shared, [final[q] for q in kept]),
        )

    def judge(self, initial: Sequence[int] | None, final: Sequence[int] | None) -> Verdict:
        if initial is not None and final is not None:
            if any(
                (final[qubit] == place) != (qubit == other)
                for other, place in self.measured.items()
                for qubit in range(self.count)
            ):
                return Verdict("different", "a qubit is measured somewhere else than the final layout says")
            if all(self.agree(dict(enumerate(initial)), dict(enumerate(final)), n) for n in (0, 1)):
                return Verdict("equal", "they give the same bits and the same state for generic input states")
            return Verdict("different", "they give different bits or states for a generic input state")
        if not self.ours.bits:
            return self._guess_both_layouts()
        if not self.agree({}, {}):
            return Verdict("different", "their outcomes differ when every qubit starts in |0>")
        if any(self.agree(layout, {}, 1) for layout in islice(self._initial_layouts({}), 4)):
            return Verdict(
                "equal", "they give the same bits for generic input states, under a layout that was inferred"
            )
        return Verdict("unknown", "their outcomes agree from |0...0>, but no layout was found for other inputs")

    def _initial_layouts(self, layout: dict[int, int], budget: list[int] | None = None) -> Iterator[dict[int, int]]:
        """Places the qubits one by one, keeping the choices under which the outcomes still agree."""
        budget = [_MOST_GUESSES] if budget is None else budget
        qubit = next((qubit for qubit in self.ours.qubits if qubit not in layout), None)
        if qubit is None:
            yield layout
            return
        free = [place for place in self.theirs.qubits if place not in layout.values()]
        for place in sorted(free, key=lambda place: place != self.measured.get(qubit)):
            budget[0] -= 1
            if budget[0] > 0 and self.agree(layout | {qubit: place}, {}):
                yield from self._initial_layouts(layout | {qubit: place}, budget)

    def _guess_both_layouts(self) -> Verdict:
        idle = (place for place in range(self.physical_count) if place not in self.theirs.qubits)
        places = sorted([*self.theirs.qubits, *islice(idle, max(self.count - len(self.theirs.qubits), 0))])
        if len(places) < self.count:
            return Verdict("different", "the mapped circuit has fewer qubits")
        qubits = range(self.count)
        wanted = [self.ours.fingerprint({q: q for q in qubits}, [], [qubit]) for qubit in qubits]
        is_exhaustive = math.perm(len(places), self.count) <= _MOST_GUESSES
        for initial in permutations(places, self.count) if is_exhaustive else [tuple(qubits)]:
            inputs = {place: qubit for qubit, place in enumerate(initial)}
            found = {place: self.theirs.fingerprint(inputs, [], [place]) for place in {*places, *initial}}
            final = {q: next((p for p in found if _same(wanted[q], found[p])), -1) for q in qubits}
            if len(set(final.values()) - {-1}) == self.count and self.agree(dict(enumerate(initial)), final, 1):
                return Verdict("equal", "they give the same state for generic inputs, under inferred layouts")
        if is_exhaustive and not any(isinstance(action_of(item), Prep) for item in self.ours.instructions):
            return Verdict("different", "no layout of the qubits in use makes them give the same state")
        return Verdict("unknown", "nothing is measured, and no layout was found under which they agree")
