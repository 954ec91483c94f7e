"""Replaying the mapper's evidence against the source, in linear time and at any width."""

import math
from collections.abc import Mapping, Sequence

from gatemap.circuit import Barrier, Conditional, Gate, Instruction, action_of, on_qubits, pick
from gatemap.gatefile.entry import Entry
from gatemap.gates.matrices import EXACT, equivalent
from gatemap.gates.naming import is_move, is_teleport
from gatemap.gates.operator import SWAP, Operator, Step
from gatemap.mapper.evidence import Evidence, Expansion, Merging, Relabelling, Routing, Substitution
from gatemap.mapper.proof.algebra import Algebra, Refuted, require_entrys_angles
from gatemap.mapper.proof.merges import replay_merges
from gatemap.mapper.proof.order import reordering_miss
from gatemap.platform.availability import obstacle, operand_obstacle
from gatemap.platform.judge import Judge
from gatemap.platform.model import Platform

# The columns of a two-qubit matrix in which its first, or its second, qubit is |0>.
_ZERO_COLUMNS = ([0, 1], [0, 2])


class Checker:
    def __init__(self, platform: Platform, entries: Mapping[str, Entry], cache_size: int | None = None) -> None:
        self._entries = entries
        self._judge = Judge(platform, entries)
        self._available: set[tuple[str | None, tuple[int, ...]]] = set()
        self._error = 0.0
        self.algebra = Algebra(cache_size)

    def check(
        self,
        source: Sequence[Instruction],
        bit_count: int,
        evidence: Sequence[Evidence],
        mapped: Sequence[Instruction],
        initial_layout: Sequence[int],
        final_layout: Sequence[int],
    ) -> float:
        """A bound on the distance between `source` and `mapped`, in operator norm, or `Refuted` if there is none."""
        self._error = 0.0
        current = list(source)
        # Where each program qubit's state is: on which wire, and after routing, on which physical qubit.
        layout = list(range(len(initial_layout)))
        if sum(isinstance(step, Routing) for step in evidence) != 1:
            raise Refuted("a mapping places its qubits exactly once")
        for step in evidence:
            match step:
                case Expansion():
                    current = self._expand(current, step)
                case Substitution():
                    current = self._substitute(current, step, bit_count)
                case Merging():
                    current, miss = replay_merges(current, step.merges, self.algebra)
                    self._error += miss
                case Relabelling():
                    current, layout = _relabel(current, step, layout)
                case Routing():
                    if list(step.layout) != list(initial_layout):
                        raise Refuted("the initial layout is not the one that was used")
                    current, layout = self._route(current, step, layout)
        if current != list(mapped):
            raise Refuted("the mapped circuit is not the one that the steps lead to")
        if layout != list(final_layout):
            raise Refuted("the final layout is not where the swaps lead")
        self._require_native(mapped)
        if not self._error < math.inf:
            raise Refuted("a gate has no finite matrix")
        return self._error

    def _expand(self, current: list[Instruction], step: Expansion) -> list[Instruction]:
        flat: dict[Operator, list[Step]] = {}
        misses: dict[Operator, float] = {}

        def leaves(operator: Operator) -> list[Step]:
            if operator not in flat:
                whole, rule = (operator, tuple(range(operator.width))), step.rules.get(operator)
                parts = ((leaf, pick(places, at)) for part, places in rule or () for leaf, at in leaves(part))
                flat[operator] = [whole] if rule is None else list(parts)
                own_miss = 0.0 if rule is None else self.algebra.miss_between_gates([whole], rule)
                misses[operator] = own_miss + sum(misses[part] for part, _ in rule or ())
            return flat[operator]

        result: list[Instruction] = []
        for instruction in current:
            action = action_of(instruction)
            if type(action) is not Gate or action.operator not in step.rules:
                result.append(instruction)
                continue
            operator, qubits, line = action
            gates = [Gate(leaf, pick(qubits, at), line) for leaf, at in leaves(operator)]
            self._error += misses[operator]
            result += (
                [Conditional(instruction.condition, g) for g in gates] if type(instruction) is Conditional else gates
            )
        return result

    def _substitute(self, current: list[Instruction], step: Substitution, bit_count: int) -> list[Instruction]:
        result: list[Instruction] = []
        for index, instruction in enumerate(current):
            parts = step.replacements.get(index)
            if parts is None:
                result.append(instruction)
            else:
                self._error += self.algebra.miss(instruction, parts, bit_count)
                result += parts
        return result

    def _route(
        self, current: list[Instruction], step: Routing, layout: list[int]
    ) -> tuple[list[Instruction], list[int]]:
        wire_at = {physical: wire for wire, physical in enumerate(step.layout)}
        if len(wire_at) != len(layout) or not all(0 <= q < self._judge.platform.qubit_count for q in wire_at):
            raise Refuted("the layout does not give each qubit a place of its own")
        order = []
        exchanges: set[tuple[Operator, bool, bool]] = set()
        for index, instruction in step.placed:
            if index is not None:
                if on_qubits(instruction, tuple([wire_at.get(q, -1) for q in instruction.qubits])) != current[index]:
                    raise Refuted(f"the instruction on line {instruction.line} is not on its qubits")
                order.append(index)
                continue
            if not isinstance(instruction, Gate) or len(set(instruction.qubits)) != 2:
                raise Refuted("routing inserted something that is no swap")
            a, b = instruction.qubits
            use = (instruction.operator, a not in wire_at, b not in wire_at)
            if use not in exchanges and not _exchanges(*use):
                raise Refuted("routing inserted something that is no swap")
            if is_move(instruction.operator.label or "") and b in wire_at:
                raise Refuted("a move goes to a qubit that is in use")
            exchanges.add(use)
            moved = [(there, wire_at.pop(here)) for here, there in ((a, b), (b, a)) if here in wire_at]
            wire_at.update(moved)
        self._error += reordering_miss(current, order, self.algebra)
        place = {wire: physical for physical, wire in wire_at.items()}
        return [instruction for _, instruction in step.placed], [place[wire] for wire in layout]

    def _require_native(self, mapped: Sequence[Instruction]) -> None:
        faithful: set[tuple[Operator, type]] = set()
        # Each different gate once, whatever its line.
        gates = {item[:2]: item for item in mapped if type(item) is Gate}
        for instruction in (*gates.values(), *(item for item in mapped if type(item) is not Gate)):
            action = action_of(instruction)
            if isinstance(action, Barrier):
                continue
            operator = action.operator if isinstance(action, Gate) else action.basis
            if operator.is_opaque:
                # No rewrite accepts one, so it is the source's own: a custom gate of a stream.
                allows = self._judge.platform.topology.allows
                if len(action.qubits) == 2 and not (allows(action.qubits) or allows(action.qubits[::-1])):
                    raise Refuted(f"{operator} is not on an edge")
                continue
            if is_teleport(operator.label or ""):
                if not _exchanges(operator, False, False):
                    raise Refuted(f"{operator} is no swap")
            elif (operator, type(action)) not in faithful:
                entry = self._entries.get(operator.label or "")
                kind = "unitary" if isinstance(action, Gate) else type(action).__name__.lower()
                shape = (kind, operator.type, operator.controls, len(operator.parameters))
                if entry is None or shape != (entry.kind, entry.type, entry.controls, entry.parameters):
                    raise Refuted(f"{operator} is not a gate of the gate file")
                if entry.type is None and operator.matrix is not entry.matrix:
                    raise Refuted(f"{operator} does not have the gate file's matrix")
                if entry.type and (entry.type.angles or entry.type.name == "phase_k"):
                    require_entrys_angles(operator, entry.type)
                faithful.add((operator, type(action)))
            if (use := (operator.label, action.qubits)) not in self._available:
                name, qubits, platform = operator.name.strip().lower(), action.qubits, self._judge.platform
                reason = obstacle(self._judge, name, qubits)
                if reason := reason or operand_obstacle(platform, name, qubits, len(operator.parameters)):
                    raise Refuted(f"{operator} cannot run: {reason}")
                self._available.add(use)


def _exchanges(operator: Operator, *is_spare: bool) -> bool:
    """Whether the gate swaps its qubits, given that spare qubits are |0>."""
    columns = next((columns for columns, spare in zip(_ZERO_COLUMNS, is_spare, strict=True) if spare), [0, 1, 2, 3])
    return operator.width == 2 and equivalent(operator.full_matrix[:, columns], SWAP.matrix[:, columns], EXACT)


def _relabel(current: list[Instruction], step: Relabelling, layout: list[int]) -> tuple[list[Instruction], list[int]]:
    wires = list(range(len(layout)))
    result = []
    for index, instruction in enumerate(current):
        if index not in step.swaps:
            result.append(on_qubits(instruction, tuple([wires[qubit] for qubit in instruction.qubits])))
        elif isinstance(instruction, Gate) and _exchanges(instruction.operator, False, False):
            a, b = instruction.qubits
            wires[a], wires[b] = wires[b], wires[a]
        else:
            raise Refuted(f"the instruction on line {instruction.line} was dropped, and is no swap")
    return result, [wires[wire] for wire in layout]
