"""What routing needs to know of a circuit: the instructions that constrain it, and their order."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gatemap.circuit import Barrier, Conditional, Gate, Instruction, Measure, action_of
from gatemap.mapper.blocks import Blocks
from gatemap.mapper.native import cnot_steps
from gatemap.mapper.routing.kernel import FREE, LONGEST_RUN, PAIR, SITED, Graph


class Task(NamedTuple):
    """An instruction that needs two qubits together, needs one in certain places, or only keeps order."""

    position: int
    kind: int
    wires: tuple[int, ...]
    # On each wire, tasks of the same stage commute.
    stages: tuple[int, ...]
    # For a pair, its CNOTs; for a sited task, which set of places it needs.
    cost: int = 0
    # The CNOTs that a swap right after it adds.
    swap_cost: int = 3
    can_bridge: bool = False


class Tasks(NamedTuple):
    tasks: list[Task]
    # For each qubit, the stage and position of each instruction that can go anywhere its qubit is.
    riders: list[list[tuple[int, int]]]


def find_tasks(
    instructions: Sequence[Instruction],
    qubit_count: int,
    blocks: Blocks,
    needs_site: Callable[[Instruction], int | None],
    merges_swaps: bool,
) -> Tasks:
    """Everything that reads or rewrites a bit is kept in order on one extra wire."""
    measures = {(a.bit, a.qubit) for i in instructions if isinstance(a := action_of(i), Measure)}
    contested = {bit for bit, writers in Counter(bit for bit, _ in measures).items() if writers > 1}
    for condition in {item.condition for item in instructions if isinstance(item, Conditional)}:
        contested.update(condition.bits)
    stage, shared = [0] * (qubit_count + 1), [0] * (qubit_count + 1)
    found = Tasks([], [[] for _ in range(qubit_count)])
    bridgeable: dict[object, bool] = {}
    for position, item in enumerate(instructions):
        action, wires = action_of(item), item.qubits
        axes = blocks.axes(item.operator) if type(item) is Gate else (0,) * len(wires)
        writes = isinstance(action, Measure) and action.bit in contested
        if writes or action is not item:
            wires, axes = (*wires, qubit_count), (*axes, 0 if isinstance(action, Measure) else 1)
        for wire, axis in zip(wires, axes, strict=True):
            stage[wire] += not axis or axis != shared[wire]
            shared[wire] = axis
        stages = tuple([stage[wire] for wire in wires])
        if isinstance(action, Gate) and action.operator.is_opaque:
            found.tasks.append(Task(position, PAIR if len(action.qubits) == 2 else FREE, wires, stages))
        elif isinstance(action, Gate) and len(action.qubits) == 2:
            operator = action.operator
            cost, with_swap = blocks.costs(operator)
            if operator not in bridgeable:
                bridgeable[operator] = cost == 1 and sum(len(at) == 2 for _, at in cnot_steps(operator)) == 1
            swap_cost = with_swap - cost if action is item and merges_swaps else 3
            found.tasks.append(Task(position, PAIR, wires, stages, cost, swap_cost, bridgeable[operator]))
        elif not isinstance(action, Barrier) and (site := needs_site(item)) is not None:
            found.tasks.append(Task(position, SITED, wires, stages, site))
        elif len(wires) > 1:
            found.tasks.append(Task(position, FREE, wires, stages))
        else:
            found.riders[wires[0]].append((stages[0], position))
    return found


def by_deadline(tasks: Sequence[Task], wire_count: int) -> list[Task]:
    """In the order of a schedule that runs everything as late as possible."""
    height, keyed = [0] * wire_count, []
    for index in reversed(range(len(tasks))):
        wires = tasks[index].wires
        level = max([height[wire] for wire in wires]) + 1
        for wire in wires:
            height[wire] = level
        keyed.append((-level, index))
    return [tasks[index] for _, index in sorted(keyed)]


def flatten(tasks: Sequence[Task], wire_count: int) -> Graph:
    """The tasks as the flat tables that the search works on."""
    runs: list[list[list[int]]] = [[] for _ in range(wire_count)]
    stage = [-1] * wire_count
    slot_start, slot_wire, slot_run, slot_bit = [0], [], [], []
    for index, task in enumerate(tasks):
        for wire, wanted in zip(task.wires, task.stages, strict=True):
            mine = runs[wire]
            if stage[wire] != wanted or len(mine[-1]) == LONGEST_RUN:
                stage[wire] = wanted
                mine.append([])
            slot_wire.append(wire)
            slot_run.append(len(mine) - 1)
            slot_bit.append(1 << len(mine[-1]))
            mine[-1].append(index)
        slot_start.append(len(slot_wire))
    first_run, run_start, run_tasks = [], [0], []
    for mine in runs:
        first_run.append(len(run_start) - 1)
        # An empty run ends each wire.
        for run in (*mine, []):
            run_tasks += run
            run_start.append(len(run_tasks))
    return Graph(
        [task.kind for task in tasks],
        [task.cost for task in tasks],
        [task.swap_cost for task in tasks],
        [int(task.can_bridge) for task in tasks],
        slot_start,
        slot_wire,
        [first_run[wire] + run for wire, run in zip(slot_wire, slot_run, strict=True)],
        slot_bit,
        first_run,
        run_start,
        run_tasks,
    )
