"""From blocks on physical qubits to the platform's named gates."""

from collections.abc import Iterator

from gatemap.circuit import Barrier, Gate, Instruction, Measure, action_of, condition_of, under
from gatemap.gates.operator import CX, SWAP, Operator, Step
from gatemap.mapper.blocks import Block, Blocks
from gatemap.mapper.draft import Draft, in_place_of
from gatemap.mapper.entanglers import direct_recipes
from gatemap.mapper.lower import serves
from gatemap.mapper.simplify import merge_commuting, merge_neighbours
from gatemap.mapper.target import Coupling, Site, Target
from gatemap.synthesis.two_qubit import two_qubit_steps


class Lacking(Exception):
    """The platform cannot do this instruction on its qubits."""

    def __init__(self, instruction: Instruction) -> None:
        self.instruction = instruction


def on_site(instruction: Instruction, site: Site) -> list[Instruction] | None:
    """A one-qubit instruction in the site's own gates, or None."""
    action = action_of(instruction)
    if isinstance(action, Gate):
        gates, condition = site.make(action.operator), condition_of(instruction)
        return None if gates is None else [under(condition, Gate(op, action.qubits, action.line)) for op in gates]
    assert not isinstance(action, Barrier)
    offered = site.readouts["measure" if isinstance(action, Measure) else "prep"]
    basis = next((basis for basis in offered if serves(basis, action)), None)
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
        self._recipes: dict[tuple[Operator, Coupling], list[Step] | None] = {}

    def translate(self, draft: Draft) -> None:
        draft.substitute(self._wide)
        merge_neighbours(draft, self.blocks, pairs=False)
        merge_commuting(draft, self.blocks, pairs=False)
        draft.substitute(self._narrow)

    def _wide(self, instruction: Instruction) -> list[Instruction] | None:
        gate = action_of(instruction)
        if len(gate.qubits) == 1 or not isinstance(gate, Gate) or gate.operator.is_opaque:
            return None
        if len(gate.qubits) > 2 or not self.target.can_entangle(*gate.qubits):
            whole = self.target.as_whole(gate.operator)
            steps = whole and [whole]
        else:
            a, b = gate.qubits
            key = (gate.operator, self.target.coupling(a, b))
            if key not in self._recipes:
                self._recipes[key] = self._recipe(gate.operator, key[1], self.target.coupling(b, a))
            steps = self._recipes[key]
        if steps is None:
            raise Lacking(instruction)
        return in_place_of(instruction, steps)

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
            options.insert(0, native(two_qubit_steps(operator.full_matrix)))
        if fewest > 1 and forth.shortcuts:
            block = operator if isinstance(operator, Block) else self.blocks.fuse(((operator, (0, 1)),), 2)
            direct = direct_recipes(forth.shortcuts, block.matrix, block.point)
            options.append(next((steps for steps in direct if is_easy or forth.length(steps) is not None), None))
        usable = [steps for steps in options if steps is not None and (is_easy or forth.length(steps) is not None)]
        # If nothing is usable yet, the one-qubit gates may still cancel against their neighbours.
        return min(usable, key=_pairs, default=native(own))

    def _narrow(self, instruction: Instruction) -> list[Instruction] | None:
        action = action_of(instruction)
        if (
            len(action.qubits) > 1
            or isinstance(action, Barrier)
            or (isinstance(action, Gate) and action.operator.is_opaque)
        ):
            return None
        parts = on_site(instruction, self.target.site(instruction.qubits[0]))
        if parts is None:
            raise Lacking(instruction)
        return parts
