"""From blocks on physical qubits to the platform's named gates."""

from collections.abc import Iterator

from gatemap.circuit import Barrier, Gate, Instruction, Measure, Prep, action_of, condition_of, under
from gatemap.gates.operator import CX, SWAP, Operator, Step
from gatemap.mapper.blocks import Block, Blocks
from gatemap.mapper.draft import Draft
from gatemap.mapper.entanglers import direct_recipes
from gatemap.mapper.simplify import merge_commuting, merge_neighbours
from gatemap.mapper.target import Coupling, Site, Target, serves
from gatemap.platform.teleports import Teleport
from gatemap.synthesis.two_qubit import two_qubit_steps


class Lacking(Exception):
    """The platform cannot do this instruction on its qubits."""

    def __init__(self, instruction: Instruction) -> None:
        self.instruction = instruction


def on_site(instruction: Instruction, site: Site, rounded: bool = False) -> list[Instruction] | None:
    """A one-qubit instruction in the site's own gates, or None."""
    action = action_of(instruction)
    if isinstance(action, Gate):
        gates = site.make_rounded(action.operator) if rounded else site.make(action.operator)
        condition = condition_of(instruction)
        return None if gates is None else [under(condition, Gate(op, action.qubits, action.line)) for op in gates]
    assert not isinstance(action, Barrier)
    offered = site.readouts["measure" if isinstance(action, Measure) else "prep"]
    basis = next((basis for basis in offered if serves(basis, action, site.rounding)), None)
    return [under(condition_of(instruction), action._replace(basis=basis))] if basis else None


def cnot_steps(operator: Operator) -> list[Step]:
    """The operator's own parts as CNOTs and one-qubit gates, with each swap joined to a CNOT beside it."""
    steps: list[Step] = []
    loose_swap = False
    for part, places in _leaves(operator, (0, 1)):
        places = tuple(1 - place for place in places) if loose_swap else places
        if part is SWAP:
            last = next((i for i in reversed(range(len(steps))) if steps[i][0] is CX), None)
            if last is None:
                loose_swap = not loose_swap
            else:
                pair, trailing = steps[last][1], [(op, (1 - at[0],)) for op, at in steps[last + 1 :]]
                steps[last:] = []
                _append(steps, (CX, pair[::-1]), (CX, pair), *trailing)
        elif part is CX and loose_swap:
            _append(steps, (CX, places[::-1]), (CX, places))
            loose_swap = False
        else:
            _append(steps, (part, places))
    if loose_swap:
        steps += [(CX, (0, 1)), (CX, (1, 0)), (CX, (0, 1))]
    return steps


def _append(steps: list[Step], *more: Step) -> None:
    for step in more:
        steps.pop() if step[0] is CX and steps and steps[-1] == step else steps.append(step)


def _leaves(operator: Operator, places: tuple[int, ...]) -> Iterator[Step]:
    if isinstance(operator, Block) and len(places) == 2:
        for part, inner in operator.parts:
            yield from _leaves(part, tuple(places[i] for i in inner))
    else:
        yield operator, places


def _pairs(steps: list[Step]) -> int:
    return sum(len(places) == 2 for _, places in steps)


class Translator:
    def __init__(self, target: Target, blocks: Blocks) -> None:
        self.target = target
        self.blocks = blocks
        self._recipes: dict[tuple[Operator, Coupling | Site | None], list[Step]] = {}
        # The first gate that a discrete gate set has forced to be rounded.
        self.rounded: Gate | None = None

    def translate(self, draft: Draft, merges: bool = True) -> None:
        draft.expand(self._wide if merges else self._wide_or_swap)
        if merges:
            merge_neighbours(draft, self.blocks, pairs=False)
            merge_commuting(draft, self.blocks, pairs=False)
        draft.expand(self._narrow)
        draft.substitute(self._readout)

    def _wide_or_swap(self, gate: Gate) -> list[Step] | None:
        """A swap that is not to merge with anything might as well be the platform's own."""
        return (gate.operator is SWAP and self.target.coupling(*gate.qubits).swap) or self._wide(gate)

    def _wide(self, gate: Gate) -> list[Step] | None:
        operator, qubits, _ = gate
        if len(qubits) == 1 or operator.is_opaque or type(operator) is Teleport:
            return None
        coupling = self.target.coupling(*qubits) if len(qubits) == 2 else None
        if (steps := self._recipes.get((operator, coupling))) is None:
            if coupling and self.target.can_entangle(*qubits):
                steps = self._recipe(operator, coupling, self.target.coupling(*qubits[::-1]))
            elif whole := self.target.as_whole(operator):
                steps = [whole]
            if steps is None:
                raise Lacking(gate)
            self._recipes[operator, coupling] = steps
        return steps

    def _recipe(self, operator: Operator, forth: Coupling, back: Coupling) -> list[Step] | None:
        """The fewest two-qubit gates that the pair can make. The block's own gates go first: they are simpler."""

        def native(steps: list[Step]) -> list[Step] | None:
            result: list[Step] = []
            for part, places in steps:
                recipe = (back if places[0] else forth).cnot if part is CX else [(part, (0,))]
                if recipe is None:
                    return None
                result += [(op, tuple(places[i] for i in inner)) for op, inner in recipe]
            return result

        own, fewest = cnot_steps(operator), self.blocks.costs(operator)[0]
        is_easy = all(site.gates.is_universal for site in forth.sites)
        options = [native(own)]
        if _pairs(own) > fewest or not (is_easy or forth.length(own) is not None):
            options.insert(0, native(two_qubit_steps(operator.full_matrix, self.blocks.rounding)))
        if fewest > 1 and forth.shortcuts:
            block = operator if isinstance(operator, Block) else self.blocks.fuse(((operator, (0, 1)),), 2)
            direct = direct_recipes(forth.shortcuts, block.matrix, block.point, self.blocks.rounding)
            options.append(next((steps for steps in direct if is_easy or forth.length(steps) is not None), None))
        usable = [steps for steps in options if steps is not None and (is_easy or forth.length(steps) is not None)]
        # If nothing is usable yet, the one-qubit gates may still cancel against their neighbours.
        return min(usable, key=_pairs, default=native(own))

    def _narrow(self, gate: Gate) -> list[Step] | None:
        operator, qubits, _ = gate
        if len(qubits) > 1 or operator.is_opaque:
            return None
        site = self.target.site(qubits[0])
        if (steps := self._recipes.get((operator, site))) is None:
            if (made := site.make(operator)) is None:
                made, self.rounded = site.make_rounded(operator), self.rounded or gate
            if made is None:
                raise Lacking(gate)
            steps = self._recipes[operator, site] = [(part, (0,)) for part in made]
        return steps

    def _readout(self, instruction: Instruction) -> list[Instruction] | None:
        if type(instruction) is Gate or not isinstance(action_of(instruction), Measure | Prep):
            return None
        parts = on_site(instruction, self.target.site(instruction.qubits[0]))
        if parts is None:
            raise Lacking(instruction)
        return parts

    def __len__(self) -> int:
        return len(self._recipes)
