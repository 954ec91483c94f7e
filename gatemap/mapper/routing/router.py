"""Routing a draft: choosing a route for its tasks, and writing the instructions out along it."""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from gatemap.circuit import Circuit, Gate, Instruction, action_of, on_qubits, pick
from gatemap.gates.naming import is_move, is_teleport
from gatemap.gates.operator import CX, SWAP, Step
from gatemap.mapper.blocks import Blocks
from gatemap.mapper.draft import Draft, in_place_of
from gatemap.mapper.evidence import Routing
from gatemap.mapper.native import Lacking, cnot_steps, on_site
from gatemap.mapper.routing import kernel
from gatemap.mapper.routing.engine import Engine, Route, can_compile, device_tables, is_compiled
from gatemap.mapper.routing.kernel import NOBODY, PAIR, SITED
from gatemap.mapper.routing.placement import Interactions, embed, share_out, starting_layout
from gatemap.mapper.routing.region import UNREACHABLE, Region, choose_qubits
from gatemap.mapper.routing.tasks import Task, Tasks, by_deadline, find_tasks
from gatemap.mapper.routing.trials import EFFORTS, Progress, Search, planned_states
from gatemap.mapper.target import Site, Target

# Another router: from the tasks in program order, the region, and the places at the start.
ForeignRouter = Callable[[list[Task], Region, list[int]], Route]

# A swap, given that its second qubit is |0>.
MOVE = Blocks().fuse(((CX, (0, 1)), (CX, (1, 0))), 2)
_STARTS = ("seed", "snake", "cluster", "seed")
# Below this many states, interpreting the kernel is quicker than loading the compiled one.
_WORTH_COMPILING = 3_000
_EMBEDDING_STEPS = (2_000, 4_000, 8_000, 10_000, 100_000, 500_000)


class Routed(NamedTuple):
    initial_layout: list[int]
    # The `id` of each inserted swap.
    inserted: frozenset[int] = frozenset()
    bridges: int = 0

    @property
    def swaps(self) -> int:
        return len(self.inserted)


class Router:
    def __init__(
        self, target: Target, effort: int, rng: Random, progress: Progress, foreign: ForeignRouter | None
    ) -> None:
        self.target, self.effort, self.rng, self.progress, self.foreign = (target, effort, rng, progress, foreign)
        self.may_compile = True
        self._engine: tuple[Region, Engine] | None = None
        self._regions: dict[tuple[int, ...], Region] = {}

    def route(
        self, draft: Draft, circuit: Circuit, blocks: Blocks, pinned: Sequence[int] | None, merges_swaps: bool
    ) -> Routed:
        count = len(draft.homes)
        layout = list(range(count) if pinned is None else pinned)
        topology = self.target.platform.topology
        fits_one_core = topology.edges is None and count <= topology.core_size and not self.target.special_qubits
        may_stay = pinned is not None or fits_one_core
        if not count or self.target.is_unconstrained or (may_stay and self._needs_no_swap(draft, layout)):
            placed = [(i, on_qubits(item, pick(layout, item.qubits))) for i, item in enumerate(draft.instructions)]
            _commit(draft, Routing(layout, placed), layout)
            return Routed(layout)
        qubits = tuple(choose_qubits(self.target, count, pinned))
        if qubits not in self._regions:
            self._regions = {qubits: Region(self.target, qubits, teleports=self.foreign is None)}
        region = self._regions[qubits]
        sites: list[list[int]] = []
        found = find_tasks(draft.instructions, count, blocks, self._site_finder(region, sites), merges_swaps)
        start = None if pinned is None else [region.place_of[qubit] for qubit in pinned]
        if not any(region.neighbours) and (pair := next((t for t in found.tasks if t.kind == PAIR), None)):
            raise Lacking(draft.instructions[pair.position])
        tasks, route = self._find_route(
            found.tasks,
            count,
            region,
            sites,
            start,
            lambda task, message, hint: circuit.error(
                draft.instructions[task.position].line, "disconnected", message, hint
            ),
        )
        return _write_out(draft, Tasks(tasks, found.riders), route, region, self.target)

    def _remedy(self, usual: str) -> str:
        platform = self.target.platform
        if platform.topology.cores == 1:
            return usual
        if self.foreign:
            return "only gatemap's own router teleports between cores"
        has_teleport = any(is_teleport(name) and not is_move(name) for name in platform.names)
        return usual if has_teleport else 'only teleports cross cores, and the platform has no "tswap"'

    def _needs_no_swap(self, draft: Draft, layout: list[int]) -> bool:
        pairs = {item.qubits for item in draft.instructions if len(item.qubits) == 2 and type(action_of(item)) is Gate}
        return len(self.target.sites) == 1 and all(self.target.can_entangle(layout[a], layout[b]) for a, b in pairs)

    def _site_finder(self, region: Region, sites: list[list[int]]) -> Callable[[Instruction], int | None]:
        """Tells which set of places a one-qubit instruction needs, and adds new sets to `sites`."""
        kinds = self.target.sites
        numbers: dict[tuple[Site, ...], int] = {}
        all_gates = all(site.gates.is_universal for site in kinds)

        def needs_site(instruction: Instruction) -> int | None:
            if len(kinds) == 1 or (all_gates and isinstance(action_of(instruction), Gate)):
                return None
            able = tuple(site for site in kinds if on_site(instruction, site) is not None)
            able = able or tuple(site for site in kinds if on_site(instruction, site, rounded=True) is not None)
            if len(able) == len(kinds):
                return None
            if able not in numbers:
                numbers[able] = len(sites)
                sites.append([place for place, qubit in enumerate(region.qubits) if self.target.site(qubit) in able])
                if not sites[-1]:
                    raise Lacking(instruction)
            return numbers[able]

        return needs_site

    def _find_route(
        self,
        tasks: list[Task],
        count: int,
        region: Region,
        sites: list[list[int]],
        start: list[int] | None,
        refusal: Callable[[Task, str, str], Exception],
    ) -> tuple[list[Task], Route]:
        if start is None:
            interactions = Interactions(tasks, count, sites)
            perfect = None if self.foreign else embed(interactions, region, _EMBEDDING_STEPS[self.effort], self.rng)
            if perfect:
                events = [part for index in range(len(tasks)) for part in (kernel.RUN, index, NOBODY)]
                return tasks, Route(0, 0, perfect, perfect, events)
            shares = share_out(interactions, region)
            if shares is None:
                sizes = ", ".join(str(len(part)) for part in region.components[:8])
                message = f"the qubits that interact do not fit the platform's connected parts (of {sizes} qubits)"
                raise refusal(
                    _first_misfit(tasks, count, region, sites), message, self._remedy("use a platform with more edges")
                )
            if self.foreign:
                places = {q: place for part, qubits in shares for q, place in zip(sorted(qubits), part, strict=False)}
                start = [places[qubit] for qubit in range(count)]
        for task in tasks if start is not None and len(region.components) > 1 else ():
            assert start
            goals = [start[task.wires[1]]] if task.kind == PAIR else sites[task.cost] if task.kind == SITED else None
            if (
                goals
                and (region.distances if task.kind == PAIR else region.hops)[start[task.wires[0]], goals].min()
                >= UNREACHABLE
            ):
                here, there = region.qubits[start[task.wires[0]]], region.qubits[goals[0]]
                raise refusal(
                    task,
                    f"no path of edges leads from qubit {here} to qubit {there}",
                    self._remedy("choose another layout"),
                )
        if self.foreign and start is not None:
            return tasks, self.foreign(tasks, region, start)
        tasks = by_deadline(tasks, count + 1)
        states = planned_states(tasks, count, self.effort) + len(tasks) * EFFORTS[self.effort][1] // 3
        compiled = is_compiled() or (states > _WORTH_COMPILING and self.may_compile and can_compile())
        self.progress("loading the router (compiling it takes 20 s, once)" if compiled else "routing", 0)
        if sites or not self._engine or self._engine[0] is not region or self._engine[1].compiled != compiled:
            self._engine = (region, Engine(device_tables(region, sites), compiled))
        search = Search(tasks, count, self._engine[1], self.effort, self.rng, self.progress)
        if start is not None:
            return tasks, search.from_layout(start)
        assert shares
        kinds = _STARTS if not sites else ("snake", "cluster")
        return tasks, search.from_anywhere(lambda n, rng: starting_layout(kinds[n % len(kinds)], shares, region, rng))


def _first_misfit(tasks: list[Task], count: int, region: Region, sites: list[list[int]]) -> Task:
    fits, misfits = 0, len(tasks)
    while misfits - fits > 1:
        middle = (fits + misfits) // 2
        if share_out(Interactions(tasks[:middle], count, sites), region):
            fits = middle
        else:
            misfits = middle
    return tasks[misfits - 1]


def _commit(draft: Draft, routing: Routing, final: Sequence[int]) -> None:
    draft.evidence.append(routing)
    draft.instructions = [instruction for _, instruction in routing.placed]
    draft.homes = [final[wire] for wire in draft.homes]


def _write_out(draft: Draft, found: Tasks, route: Route, region: Region, target: Target) -> Routed:
    """One-qubit instructions wait as long as they can, and a gate that a swap merges with waits for that swap."""
    source, events = draft.instructions, list(map(int, route.events))
    where = [region.qubits[place] for place in route.start]
    initial, who = list(where), {qubit: wire for wire, qubit in enumerate(where)}
    riders = [waiting[::-1] for waiting in found.riders]
    placed: list[tuple[int | None, Instruction]] = []
    bridges: list[tuple[Instruction, int]] = []

    def put(position: int) -> None:
        placed.append((position, on_qubits(source[position], pick(where, source[position].qubits))))

    def run(task: Task) -> None:
        for wire, stage in zip(task.wires, task.stages, strict=True):
            while wire < len(riders) and riders[wire] and riders[wire][-1][0] < stage:
                put(riders[wire].pop()[1])
        put(task.position)

    triples = list(zip(events[0::3], events[1::3], events[2::3], strict=True))
    merged = {task for event, _, task in triples if event == kernel.SWAP}
    for event, x, y in triples:
        if event == kernel.RUN:
            if x not in merged:
                run(found.tasks[x])
            if y != NOBODY:
                bridges.append((placed[-1][1], region.qubits[y]))
            continue
        if y != NOBODY:
            run(found.tasks[y])
        a, b = sorted((region.qubits[place] for place in divmod(x, len(region))), key=lambda qubit: qubit not in who)
        if a in who:
            placed.append((None, _swap(target, a, b, into_spare=b not in who)))
            for qubit, wire in [(there, who.pop(here)) for here, there in ((a, b), (b, a)) if here in who]:
                who[qubit], where[wire] = wire, qubit
    for position in sorted(position for waiting in riders for _, position in waiting):
        put(position)
    _commit(draft, Routing(initial, placed), where)
    middles = {id(instruction): middle for instruction, middle in bridges}
    if middles:
        draft.substitute(lambda item: _bridged(item, middles[id(item)]) if id(item) in middles else None)
    return Routed(initial, frozenset(id(item) for index, item in placed if index is None), len(bridges))


def _swap(target: Target, a: int, b: int, into_spare: bool) -> Gate:
    if target.platform.topology.same_core(a, b):
        return Gate(MOVE if into_spare else SWAP, (a, b))
    if forth := target.teleport(a, b, into_spare):
        return Gate(forth, (a, b))
    back = target.teleport(b, a)
    assert back
    return Gate(back, (b, a))


def _bridged(instruction: Instruction, middle: int) -> list[Instruction]:
    gate = action_of(instruction)
    assert isinstance(gate, Gate)
    steps: list[Step] = []
    for operator, places in cnot_steps(gate.operator):
        steps += [(CX, (places[0], 2)), (CX, (2, places[1]))] * 2 if operator is CX else [(operator, places)]
    return in_place_of(instruction, steps, (*gate.qubits, middle))
