"""Cancelling and merging gates: first neighbours, then through gates that commute."""

from collections.abc import Callable, Iterable

from gatemap.circuit import Gate, Instruction
from gatemap.gates.operator import CX, SWAP, Operator, standard
from gatemap.mapper.evidence import Merge, Merging
from gatemap.mapper.rewriting.blocks import Block, Blocks
from gatemap.mapper.rewriting.draft import Draft, in_place_of
from gatemap.platform.teleports import Teleport

# How far back a gate looks for a partner, and how large a block may grow by it. Both keep the time linear.
_REACH = 48
_LARGEST_BLOCK = 200


def merge_thoroughly(
    draft: Draft,
    blocks: Blocks,
    relabel: bool,
    gains_by_swap: Callable[[Operator], bool] | None = None,
    backward_first: bool = False,
) -> None:
    """With `relabel`, a block that is cheaper with a swap gets one, and the swap becomes a change of names.

    `gains_by_swap` says which two-qubit gates are, if CNOTs are not the measure.
    """
    is_mirrored = gains_by_swap or blocks.saves_cnots_by_swap

    def mirrored(instruction: Instruction) -> list[Instruction] | None:
        if type(instruction) is not Gate or _mergeable_width(instruction) != 2 or not is_mirrored(instruction.operator):
            return None
        mirror = blocks.fuse(((instruction.operator, (0, 1)), (SWAP, (0, 1))), 2)
        return in_place_of(instruction, [*blocks.simplest(mirror), (SWAP, (0, 1))])

    merge_neighbours(draft, blocks)
    for _ in range(3):
        merge_commuting(draft, blocks, backward=backward_first)
        changes = merge_commuting(draft, blocks, backward=not backward_first)
        if relabel:
            draft.substitute(mirrored)
            changes += draft.relabel_swaps()
        # A further round finds only a fraction of what this one did.
        if changes * 300 <= len(draft.instructions):
            break


def _mergeable_width(item: Instruction) -> int:
    return len(item.qubits) if type(item) is Gate and type(item.operator) is not Teleport else 0


class _Merger:
    """Gates are known by their index in `items`. Each has a position in the circuit until it is merged."""

    def __init__(self, draft: Draft, blocks: Blocks) -> None:
        self.draft = draft
        self.blocks = blocks
        self.items = list(draft.instructions)
        self.positions: list[int | None] = list(range(len(self.items)))
        self.merges: list[Merge] = []

    def merge(self, members: list[int], anchor: int) -> range:
        """Returns the indices of the gates that result."""
        items, positions = self.items, self.positions
        wires, line = items[anchor].qubits, items[anchor].line
        position = positions[anchor]
        parts = []
        for index in members:
            gate = items[index]
            assert type(gate) is Gate
            parts.append((gate.operator, tuple([wires.index(qubit) for qubit in gate.qubits])))
            line = line or gate.line
            positions[index] = None
        steps = self.blocks.simplest(self.blocks.fuse(tuple(parts), len(wires)))
        result = tuple([Gate(op, wires if len(at) > 1 else (wires[at[0]],), line) for op, at in steps])
        self.merges.append(Merge(tuple(members), anchor, result))
        items += result
        positions += [position] * len(result)
        return range(len(items) - len(result), len(items))

    def finish(self) -> None:
        if self.merges:
            order = sorted((position, index) for index, position in enumerate(self.positions) if position is not None)
            self.draft.instructions = [self.items[index] for _, index in order]
            self.draft.evidence.append(Merging(self.merges))


def merge_neighbours(draft: Draft, blocks: Blocks, pairs: bool = True) -> None:
    """Fuse each chain on one qubit, and with `pairs`, each chain that starts and ends on the same two."""
    merger = _Merger(draft, blocks)
    singles: dict[int, list[int]] = {}
    open_pair: dict[int, list[int]] = {}
    chains: list[list[int]] = []
    for index, item in enumerate(draft.instructions):
        qubits = item.qubits
        if type(item) is Gate and len(qubits) == 1:
            singles.setdefault(qubits[0], []).append(index)
            continue
        is_pair = pairs and _mergeable_width(item) == 2
        if is_pair and (chain := open_pair.get(qubits[0])) and chain is open_pair.get(qubits[1]):
            chain += (*singles.pop(qubits[0], ()), *singles.pop(qubits[1], ()), index)
            continue
        chain = [index] if is_pair else []
        for qubit in qubits:
            open_pair[qubit] = chain
            if qubit in singles:
                chains.append(singles.pop(qubit))
        if chain:
            chains.append(chain)
    for chain in (*chains, *singles.values()):
        first = draft.instructions[chain[0]]
        if len(chain) > 1 or (type(first) is Gate and len(first.qubits) == 1 and blocks.is_identity(first.operator)):
            merger.merge(chain, chain[0])
    merger.finish()


def merge_framed_cnots(draft: Draft, blocks: Blocks) -> bool:
    """Fuse each CNOT between two Hadamards into a CZ, which commutes with other gates. Returns whether there is one."""
    merger, items = _Merger(draft, blocks), draft.instructions
    for index in range(1, len(items) - 1):
        before, item, after = items[index - 1 : index + 2]
        if type(item) is Gate and item.operator is CX and merger.positions[index - 1] is not None:
            hadamard = (standard("h"), item.qubits[1:])
            if before[:2] == after[:2] == hadamard:
                merger.merge([index - 1, index, index + 1], index)
    merger.finish()
    return bool(merger.merges)


def merge_pairs(draft: Draft, blocks: Blocks, pairs: Iterable[tuple[int, int]]) -> None:
    """Merge the second gate of each pair into the first. It must commute with all that is between them."""
    merger = _Merger(draft, blocks)
    for first, second in pairs:
        merger.merge([first, second], first)
    merger.finish()


def merge_commuting(draft: Draft, blocks: Blocks, backward: bool = False, pairs: bool = True) -> int:
    """Move each gate back, or forward, to one on the same qubits. Returns how many two-qubit gates met another."""
    sweep = _Sweep(draft, blocks, backward)
    indices = range(len(draft.instructions))
    for index in reversed(indices) if backward else indices:
        item = draft.instructions[index]
        width = _mergeable_width(item)
        if width == 1 and sweep.merge_single(index):
            continue
        if width == 2 and pairs and sweep.merge_pair(index):
            continue
        for qubit in item.qubits:
            sweep.wires.setdefault(qubit, []).append(index)
    sweep.finish()
    return sweep.pairs_met


class _Sweep(_Merger):
    """One way through the circuit. `wires` has the gates that it has passed on each qubit."""

    def __init__(self, draft: Draft, blocks: Blocks, backward: bool) -> None:
        super().__init__(draft, blocks)
        self.backward = backward
        self.wires: dict[int, list[int]] = {}
        self.pairs_seen: set[frozenset[int]] = set()
        self.pairs_met = 0

    def join(self, members: list[int]) -> range:
        return self.merge(members[::-1] if self.backward else members, members[0])

    def axis(self, index: int, qubit: int) -> int:
        gate = self.items[index]
        return self.blocks.axes(gate.operator)[gate.qubits.index(qubit)] if type(gate) is Gate else 0

    def can_grow(self, index: int, width: int) -> bool:
        gate = self.items[index]
        if type(gate) is not Gate or len(gate.qubits) != width or type(gate.operator) is Teleport:
            return False
        return not isinstance(gate.operator, Block) or gate.operator.size < _LARGEST_BLOCK

    def merge_single(self, index: int) -> bool:
        (qubit,) = self.items[index].qubits
        wire = self.wires.get(qubit, [])
        for at in range(len(wire) - 1, max(len(wire) - _REACH, 0) - 1, -1):
            if self.can_grow(wire[at], 1):
                wire[at : at + 1] = self.join([wire[at], index])
                return True
            axis = self.axis(wire[at], qubit)
            if not axis or axis != self.axis(index, qubit):
                break
        return False

    def partner(self, index: int, qubit: int, other: int) -> int | None:
        """Where on this wire the gate meets one on the same pair. One single gate may follow that one."""
        wire, axis = self.wires[qubit], self.axis(index, qubit)
        blocked = False
        for at in range(len(wire) - 1, max(len(wire) - _REACH, 0) - 1, -1):
            if self.can_grow(wire[at], 2) and other in self.items[wire[at]].qubits:
                return at
            if blocked:
                break
            blocked = not axis or self.axis(wire[at], qubit) != axis
            if blocked and not self.can_grow(wire[at], 1):
                break
        return None

    def merge_pair(self, index: int) -> bool:
        a, b = qubits = self.items[index].qubits
        if (pair := frozenset(qubits)) not in self.pairs_seen:
            self.pairs_seen.add(pair)
            return False
        if (at_a := self.partner(index, a, b)) is None or (at_b := self.partner(index, b, a)) is None:
            return False
        anchor, meetings = self.wires[a][at_a], ((a, at_a), (b, at_b))
        if anchor != self.wires[b][at_b]:
            return False
        between = []
        for qubit, at in meetings:
            wire = self.wires[qubit]
            if at + 1 < len(wire) and self.can_grow(wire[at + 1], 1):
                between.append(wire.pop(at + 1))
        results = self.join([anchor, *between, index])
        for qubit, at in meetings:
            wire = self.wires[qubit]
            wire[at : at + 1] = mine = [result for result in results if qubit in self.items[result].qubits]
            if mine and at and self.can_grow(mine[0], 1) and self.can_grow(wire[at - 1], 1):
                wire[at - 1 : at + 1] = self.join(wire[at - 1 : at + 1])
        self.pairs_met += 1
        return True
