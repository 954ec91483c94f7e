"""The beam search over swaps, in the subset of Python that Numba compiles. It also runs as it is.

docs/routing.md explains the search. Everything is in one file because Numba's cache notices changes to one file only.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

# When the kernel is compiled, these are NumPy arrays.
Integers = list[int]
Reals = list[float]
Function = TypeVar("Function", bound=Callable[..., Any])

# The kinds of node: it needs two qubits on an edge, needs one qubit in certain places, or only keeps order.
PAIR, CONFINED, ORDER_ONLY = 0, 1, 2
# The kinds of move. A route's events are SWAP and EXECUTE.
SWAP, BRIDGE, PLACE, EXECUTE = 0, 1, 2, 3
# No qubit, place, node or entry.
NOBODY = -1
# The nodes of a group are the bits of one integer.
LARGEST_GROUP = 60

PLACES_OFFERED = 5
MOST_NEIGHBOURS_FOR_DETOURS = 6
# After this many steps without progress, only the best state goes on, straight toward its first node.
PATIENCE = 24
# How long other states may still overtake the first one that has finished.
STEPS_AFTER_FINISH = 12

# The entries of `State.totals`.
COST = 0  # What the moves have added, and what the nodes have cost beyond the usual.
DEPTH = 1  # In CNOTs.
NODES_LEFT = 2  # Without those that only keep order.
FIRST_LEFT = 3  # All nodes before this one are done.
FINGERPRINT = 4  # A hash of the layout and of the nodes that are done.
LAST_MOVE = 5  # Its entry in the history.
READOUT = 6  # What it would cost to measure the qubits where they are now.
IDLING = 7  # What a layer of depth costs them there.
TOTALS = 8


class Dag(NamedTuple):
    """The nodes. Each has an operand on each of its wires, and on each wire they form groups that commute."""

    # For each node: its kind,
    kind: Integers
    # its own CNOTs if it is a pair, and its set of allowed places if it is confined,
    cnots: Integers
    place_set: Integers
    # the CNOTs that a swap right after it adds, and whether it is a single CNOT, which can bridge.
    swap_cnots: Integers
    can_bridge: Integers
    # The operands of node n are those from first_operand[n] up to first_operand[n + 1].
    first_operand: Integers
    # For each operand: its wire, the node's group on that wire, and the node's bit in that group.
    operand_wire: Integers
    operand_group: Integers
    operand_bit: Integers
    # For each wire, its first group. The others follow by number, and an empty one ends the wire.
    first_group: Integers
    # The nodes of group g are members[first_member[g] : first_member[g + 1]].
    first_member: Integers
    members: Integers
    # For each qubit, how often it is measured.
    readouts: Integers


class Device(NamedTuple):
    size: int
    # Rows of `size`, for each place and then for each set of allowed places: 1 more than the swaps to get there.
    distance: Integers
    # Place p can swap with neighbours[first_neighbour[p] : first_neighbour[p + 1]].
    first_neighbour: Integers
    neighbours: Integers
    # Rows of `size`: for each place, all places, nearest first.
    by_distance: Integers
    # The CNOTs of a swap and of a move into a spare place, and those that a bridge adds.
    swap_cnots: int
    move_cnots: int
    bridge_cnots: int
    # The usual cost of a CNOT. Without a calibration it is 1, `path_cost` is `distance`, and the rest is 0.
    unit: int
    # Like `distance`: the cost of a CNOT on each edge along the cheapest way, or on the edge itself.
    path_cost: Integers
    # For each place, beyond the usual: the cost of a measurement, and of a layer of depth.
    readout_cost: Integers
    idle_cost: Integers


class Heuristic(NamedTuple):
    """How to estimate the CNOTs still to come. None is best for all circuits, so the search tries several."""

    # How many nodes to look ahead.
    window: int
    # The weight of a node relative to one that must go before it, and to one that merely does.
    decay: float
    commuting_decay: float
    # The expected CNOTs for each step of distance, and for a node too far ahead to judge.
    per_step: float
    per_node: float
    # What a layer of depth is worth in CNOTs.
    per_depth: float
    # Whether to try swaps that bring no waiting node closer.
    detours: bool
    # How much the readouts count while the end is still far.
    early_readout: float


class State(NamedTuple):
    """A routing that is partly done."""

    totals: Integers
    # The layout both ways. NOBODY is a qubit that is not placed yet, and a spare place.
    place_of: Integers
    qubit_at: Integers
    # For each wire: the group that it has reached, and a bit for each node of that which is done.
    group: Integers
    done: Integers
    # For each qubit: the group of its latest node, and a bit for each node of that which a swap could still merge with.
    latest_group: Integers
    mergeable: Integers
    # For each place: the depth so far, and how often its spare qubit has been moved.
    depth_at: Integers
    spare_moves: Integers


class Window(NamedTuple):
    """What `look_ahead` has seen from one state."""

    # The next nodes that need routing, and their weights.
    nodes: Integers
    weights: Reals
    # For each wire, as the nodes go by: its group, the weight for its next node, and the least weight on it so far.
    group: Integers
    next_weight: Reals
    least_weight: Reals
    # A linked list for each qubit. Entries 2i and 2i + 1 are the ends of nodes[i], with the row that each heads for.
    first_entry: Integers
    next_entry: Integers
    goal: Integers


class Agenda(NamedTuple):
    # A stack of the wires on which a node may have become possible.
    wires: Integers
    # Triples of an event and two numbers. Entry 0 is the length so far, or 0 if nothing is logged.
    log: Integers


class Offers(NamedTuple):
    """The moves that one step can choose from."""

    # Triples: SWAP and two places; BRIDGE, a node and the place between; or PLACE, a qubit and a place.
    moves: Integers
    # The state that each starts from, and the score that it should lead to.
    parent: Integers
    score: Reals


class Generation(NamedTuple):
    states: list[State]
    scores: Reals


class Beam(NamedTuple):
    width: int
    # The states after the last step, and room for those after the next.
    parents: Generation
    children: Generation
    # The parents that go on, best first.
    survivors: Integers
    heap: Integers
    # A hash table of the states that a step has made, to drop those that it makes twice.
    seen_key: Integers
    seen_step: Integers
    # Entries of four: the entry before, and a move. Entry 0 is the start.
    history: Integers


# The functions that allocate nothing, for compiled.py: those to inline, and the others.
INLINED: list[Callable[..., Any]] = []
CALLED: list[Callable[..., Any]] = []


def inlined(function: Function) -> Function:
    INLINED.append(function)
    return function


def called(function: Function) -> Function:
    CALLED.append(function)
    return function


# Storage. compiled.py has its own form of each of these.


def integers(count: int) -> Integers:
    return [0] * count


def reals(count: int) -> Reals:
    return [0.0] * count


def new_states(count: int, sizes: tuple[int, ...]) -> list[State]:
    """`sizes` has the length of each table of a state."""
    return [State(*map(integers, sizes)) for _ in range(count)]


def state_at(states: list[State], index: int) -> State:
    """Only for functions that are `inlined` or `called`: compiled, its tables carry no reference count."""
    return states[index]


def copy_state(targets: list[State], to: int, sources: list[State], index: int) -> None:
    for target, source in zip(targets[to], sources[index], strict=True):
        target[:] = source


# A heap of indices, with the lowest score on top.


@called
def sift_down(heap: Integers, scores: Reals, count: int, at: int) -> None:
    item = heap[at]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and scores[heap[child + 1]] < scores[heap[child]]:
            child += 1
        if scores[heap[child]] >= scores[item]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = item


@called
def make_heap(heap: Integers, scores: Reals, count: int) -> None:
    for at in range(count):
        heap[at] = at
    for at in range(count // 2 - 1, -1, -1):
        sift_down(heap, scores, count, at)


@called
def take_best(heap: Integers, scores: Reals, count: int) -> int:
    best = heap[0]
    heap[0] = heap[count - 1]
    sift_down(heap, scores, count - 1, 0)
    return best


# Questions about a node.


@inlined
def first_wire(dag: Dag, node: int) -> int:
    return dag.operand_wire[dag.first_operand[node]]


@inlined
def second_wire(dag: Dag, node: int) -> int:
    """For a node on one qubit, that qubit again."""
    return dag.operand_wire[dag.first_operand[node] + (1 if dag.kind[node] == PAIR else 0)]


@inlined
def is_done(dag: Dag, state: State, node: int) -> bool:
    operand = dag.first_operand[node]
    wire, group = dag.operand_wire[operand], dag.operand_group[operand]
    reached = state.group[wire]
    return reached > group or (reached == group and state.done[wire] & dag.operand_bit[operand] != 0)


@inlined
def is_in_front_layer(dag: Dag, state: State, node: int) -> bool:
    """Whether each of the node's wires has reached the node's group."""
    operand, end = dag.first_operand[node], dag.first_operand[node + 1]
    while operand < end and state.group[dag.operand_wire[operand]] == dag.operand_group[operand]:
        operand += 1
    return operand == end


@inlined
def goal_row(dag: Dag, device: Device, node: int, other_place: int) -> int:
    """The row of the distance table that the node's first qubit heads for."""
    return other_place if dag.kind[node] == PAIR else device.size + dag.place_set[node]


@inlined
def swaps_needed(dag: Dag, device: Device, node: int, place: int, other_place: int) -> int:
    return device.distance[goal_row(dag, device, node, other_place) * device.size + place] - 1


@inlined
def edge_cost(device: Device, here: int, there: int) -> int:
    """Two cores are not neighbours, and a teleport between them has the usual cost."""
    cell = here * device.size + there
    return device.path_cost[cell] if device.distance[cell] == 1 else device.unit


@inlined
def way_left(device: Device, row: int, place: int) -> float:
    """In swaps of the usual cost."""
    return device.path_cost[row * device.size + place] / device.unit - 1


# Making a move.


@inlined
def hash_pair(a: int, b: int) -> int:
    return ((a * 2654435761 + 97531) & 0x7FFFFFFF | 1) * ((b * 1597334677 + a * 40503 + 7919) & 0x7FFFFFFF | 1)


@inlined
def log_event(log: Integers, event: int, first: int, second: int) -> None:
    end = log[0]
    if end:
        log[end], log[end + 1], log[end + 2] = event, first, second
        log[0] = end + 3


@inlined
def occupy(dag: Dag, device: Device, state: State, qubit: int, place: int, sign: int) -> None:
    """Count a qubit as being in a place, or with a sign of -1, as no longer there."""
    state.totals[READOUT] += sign * dag.readouts[qubit] * device.readout_cost[place]
    state.totals[IDLING] += sign * device.idle_cost[place]


@inlined
def execute(dag: Dag, device: Device, state: State, agenda: Agenda, pending: int, node: int, bridged_place: int) -> int:
    """Mark a node done, and put the wires that reach a new group on the agenda. Returns how many are pending."""
    log_event(agenda.log, EXECUTE, node, bridged_place)
    totals, kind = state.totals, dag.kind[node]
    totals[FINGERPRINT] ^= hash_pair(node, 1 << 20)
    if kind != ORDER_ONLY:
        totals[NODES_LEFT] -= 1
    if kind == PAIR:
        here, there = state.place_of[first_wire(dag, node)], state.place_of[second_wire(dag, node)]
        cnots = dag.cnots[node] + (0 if bridged_place == NOBODY else device.bridge_cnots)
        depth = max(state.depth_at[here], state.depth_at[there]) + cnots
        state.depth_at[here] = state.depth_at[there] = depth
        if depth > totals[DEPTH]:
            totals[COST] += (depth - totals[DEPTH]) * totals[IDLING]
            totals[DEPTH] = depth
        if bridged_place == NOBODY:
            totals[COST] += cnots * edge_cost(device, here, there)
        else:
            both_edges = edge_cost(device, here, bridged_place) + edge_cost(device, bridged_place, there)
            totals[COST] += cnots * both_edges // 2
        totals[COST] -= dag.cnots[node] * device.unit
    for operand in range(dag.first_operand[node], dag.first_operand[node + 1]):
        wire, group, bit = dag.operand_wire[operand], dag.operand_group[operand], dag.operand_bit[operand]
        is_qubit = wire < len(state.place_of)
        if is_qubit and state.latest_group[wire] != group:
            state.latest_group[wire], state.mergeable[wire] = group, 0
        if is_qubit and kind == PAIR and bridged_place == NOBODY:
            state.mergeable[wire] |= bit
        state.done[wire] |= bit
        whole_group = (1 << (dag.first_member[group + 1] - dag.first_member[group])) - 1
        if state.done[wire] == whole_group:
            state.group[wire], state.done[wire] = group + 1, 0
            agenda.wires[pending] = wire
            pending += 1
    return pending


@called
def execute_possible(dag: Dag, device: Device, state: State, agenda: Agenda, pending: int) -> None:
    """Execute every node that has become possible on the pending wires."""
    while pending:
        pending -= 1
        wire = agenda.wires[pending]
        group = state.group[wire]
        first = dag.first_member[group]
        for member in range(first, dag.first_member[group + 1]):
            node = dag.members[member]
            if state.group[wire] != group:
                break
            if state.done[wire] >> (member - first) & 1 or not is_in_front_layer(dag, state, node):
                continue
            if dag.kind[node] != ORDER_ONLY:
                here, there = state.place_of[first_wire(dag, node)], state.place_of[second_wire(dag, node)]
                if here == NOBODY or there == NOBODY or swaps_needed(dag, device, node, here, there):
                    continue
            pending = execute(dag, device, state, agenda, pending, node, NOBODY)
    totals = state.totals
    while totals[FIRST_LEFT] < len(dag.kind) and is_done(dag, state, totals[FIRST_LEFT]):
        totals[FIRST_LEFT] += 1


@inlined
def node_to_merge_with(dag: Dag, device: Device, state: State, qubit: int, other: int) -> int:
    """The gate on these two qubits that a swap of them would merge with, or NOBODY."""
    if qubit == NOBODY or other == NOBODY or not state.mergeable[other]:
        return NOBODY
    candidates, member = state.mergeable[qubit], dag.first_member[state.latest_group[qubit]]
    while candidates:
        if candidates & 1:
            node = dag.members[member]
            far_end = dag.first_operand[node] + (1 if first_wire(dag, node) == qubit else 0)
            is_latest = dag.operand_wire[far_end] == other and dag.operand_group[far_end] == state.latest_group[other]
            is_cheaper = dag.swap_cnots[node] < device.swap_cnots
            if is_latest and is_cheaper and state.mergeable[other] & dag.operand_bit[far_end]:
                return node
        candidates >>= 1
        member += 1
    return NOBODY


@inlined
def swap_cost(dag: Dag, device: Device, qubit: int, other: int, merged_node: int) -> int:
    if merged_node != NOBODY:
        return dag.swap_cnots[merged_node]
    return device.move_cnots if qubit == NOBODY or other == NOBODY else device.swap_cnots


@inlined
def apply_swap(dag: Dag, device: Device, state: State, agenda: Agenda, here: int, there: int) -> int:
    """Like the other two moves, this returns how many wires it has put on the agenda."""
    qubit, other = state.qubit_at[here], state.qubit_at[there]
    merged_node = node_to_merge_with(dag, device, state, qubit, other)
    log_event(agenda.log, SWAP, here * device.size + there, merged_node)
    cnots = swap_cost(dag, device, qubit, other, merged_node)
    state.totals[COST] += cnots * edge_cost(device, here, there)
    state.depth_at[here] = state.depth_at[there] = max(state.depth_at[here], state.depth_at[there]) + cnots
    state.spare_moves[here], state.spare_moves[there] = state.spare_moves[there] + 1, state.spare_moves[here] + 1
    state.qubit_at[here], state.qubit_at[there] = other, qubit
    pending = 0
    for moved, place in ((qubit, there), (other, here)):
        if moved != NOBODY:
            state.place_of[moved], state.mergeable[moved] = place, 0
            occupy(dag, device, state, moved, here + there - place, -1)
            occupy(dag, device, state, moved, place, 1)
            state.totals[FINGERPRINT] ^= hash_pair(moved, here) ^ hash_pair(moved, there)
            agenda.wires[pending] = moved
            pending += 1
    return pending


@inlined
def apply_bridge(dag: Dag, device: Device, state: State, agenda: Agenda, node: int, between: int) -> int:
    if state.qubit_at[between] != NOBODY:
        state.mergeable[state.qubit_at[between]] = 0
    pending = execute(dag, device, state, agenda, 0, node, between)
    state.mergeable[first_wire(dag, node)] = state.mergeable[second_wire(dag, node)] = 0
    return pending


@inlined
def apply_placement(dag: Dag, device: Device, state: State, agenda: Agenda, qubit: int, place: int) -> int:
    # The qubit was this spare one all along, so each of its moves was a full swap.
    state.totals[COST] += state.spare_moves[place] * (device.swap_cnots - device.move_cnots) * device.unit
    occupy(dag, device, state, qubit, place, 1)
    state.place_of[qubit], state.qubit_at[place] = place, qubit
    state.totals[FINGERPRINT] ^= hash_pair(qubit, place)
    agenda.wires[0] = qubit
    return 1


@called
def apply_move(dag: Dag, device: Device, state: State, agenda: Agenda, kind: int, first: int, second: int) -> None:
    if kind == SWAP:
        pending = apply_swap(dag, device, state, agenda, first, second)
    elif kind == BRIDGE:
        pending = apply_bridge(dag, device, state, agenda, first, second)
    else:
        pending = apply_placement(dag, device, state, agenda, first, second)
    execute_possible(dag, device, state, agenda, pending)


# Scoring a state.


@inlined
def way_to_spare_place(device: Device, state: State, place: int) -> float:
    row = place * device.size
    rank = 1
    while state.qubit_at[device.by_distance[row + rank]] != NOBODY:
        rank += 1
    return way_left(device, place, device.by_distance[row + rank])


@called
def look_ahead(dag: Dag, device: Device, state: State, window: Window, heuristic: Heuristic) -> tuple[float, int]:
    """Fill the window. Returns the state's score, and the number of nodes in the window."""
    for wire in range(len(dag.first_group)):
        window.group[wire] = state.group[wire]
        window.next_weight[wire] = window.least_weight[wire] = 1.0
    totals = state.totals
    nearness = len(state.place_of) / (len(state.place_of) + totals[NODES_LEFT])
    cost = totals[COST] + totals[READOUT] * max(heuristic.early_readout, nearness)
    score = cost / device.unit + heuristic.per_node * totals[NODES_LEFT] + heuristic.per_depth * totals[DEPTH]
    count = 0
    for node in range(totals[FIRST_LEFT], min(totals[FIRST_LEFT] + 4 * heuristic.window, len(dag.kind))):
        if is_done(dag, state, node):
            continue
        weight = 1.0
        for operand in range(dag.first_operand[node], dag.first_operand[node + 1]):
            wire = dag.operand_wire[operand]
            if window.group[wire] != dag.operand_group[operand]:
                window.group[wire] = dag.operand_group[operand]
                window.next_weight[wire] = window.least_weight[wire] * heuristic.decay
            weight = min(weight, window.next_weight[wire])
        for operand in range(dag.first_operand[node], dag.first_operand[node + 1]):
            wire = dag.operand_wire[operand]
            window.least_weight[wire] = min(window.least_weight[wire], weight)
            window.next_weight[wire] *= heuristic.commuting_decay
        if dag.kind[node] == ORDER_ONLY:
            continue
        here, there = state.place_of[first_wire(dag, node)], state.place_of[second_wire(dag, node)]
        if here != NOBODY and there != NOBODY:
            swaps = way_left(device, goal_row(dag, device, node, there), here)
        elif here == there:
            swaps = 0.0
        else:
            swaps = way_to_spare_place(device, state, max(here, there))
        # As far as its weight goes, the node's distance takes the place of the guess for an unseen node.
        score += weight * (heuristic.per_step * swaps - heuristic.per_node)
        window.nodes[count], window.weights[count] = node, weight
        count += 1
        if count == heuristic.window:
            break
    return score, count


# Offering moves.


@inlined
def link_entry(window: Window, qubit: int, entry: int, goal: int) -> None:
    window.next_entry[entry], window.goal[entry] = window.first_entry[qubit], goal
    window.first_entry[qubit] = entry


@called
def list_by_qubit(dag: Dag, device: Device, state: State, window: Window, count: int) -> None:
    for qubit in range(len(state.place_of)):
        window.first_entry[qubit] = NOBODY
    for index in range(count - 1, -1, -1):
        node = window.nodes[index]
        qubit, other = first_wire(dag, node), second_wire(dag, node)
        link_entry(window, qubit, 2 * index, goal_row(dag, device, node, state.place_of[other]))
        if other != qubit:
            link_entry(window, other, 2 * index + 1, state.place_of[qubit])


@inlined
def distance_change(device: Device, window: Window, qubit: int, old_place: int, new_place: int) -> float:
    """How the weighted distances of a qubit's nodes change if it goes from one place to another."""
    change = 0.0
    entry = NOBODY if qubit == NOBODY else window.first_entry[qubit]
    while entry != NOBODY:
        goal = window.goal[entry]
        if goal != NOBODY and goal != new_place:
            before = device.unit if old_place == NOBODY else device.path_cost[goal * device.size + old_place]
            change += window.weights[entry >> 1] * (device.path_cost[goal * device.size + new_place] - before)
        entry = window.next_entry[entry]
    return change / device.unit


@inlined
def offer(offers: Offers, count: int, score: float, kind: int, first: int, second: int) -> int:
    """Add a move if there is room. Like all functions that offer moves, this returns their new count."""
    if count == len(offers.score):
        return count
    offers.score[count] = score
    offers.moves[3 * count], offers.moves[3 * count + 1], offers.moves[3 * count + 2] = kind, first, second
    return count + 1


@inlined
def qubit_to_place(dag: Dag, device: Device, state: State, window: Window, node: int) -> tuple[int, int]:
    """A qubit of the node that has no place yet, and where it should be near: a qubit that it will meet."""
    qubit, partner = first_wire(dag, node), second_wire(dag, node)
    if state.place_of[qubit] != NOBODY:
        qubit, partner = partner, qubit
    if state.place_of[partner] != NOBODY:
        return qubit, state.place_of[partner]
    for candidate in (qubit, partner):
        entry = window.first_entry[candidate]
        while entry != NOBODY:
            if window.goal[entry] != NOBODY:
                return candidate, window.goal[entry]
            entry = window.next_entry[entry]
    busiest = 0
    for place in range(device.size):
        if state.qubit_at[place] != NOBODY and state.depth_at[place] >= state.depth_at[busiest]:
            busiest = place
    return qubit, busiest


@called
def offer_places(
    dag: Dag, device: Device, state: State, window: Window, heuristic: Heuristic, offers: Offers, count: int
) -> int:
    qubit, centre = qubit_to_place(dag, device, state, window, window.nodes[0])
    offered = 0
    for rank in range(device.size):
        place = device.by_distance[centre * device.size + rank]
        if state.qubit_at[place] == NOBODY:
            distances = distance_change(device, window, qubit, NOBODY, place)
            change = state.spare_moves[place] * (device.swap_cnots - device.move_cnots) + heuristic.per_step * distances
            count = offer(offers, count, 0.5 * change, PLACE, qubit, place)
            offered += 1
            if offered == PLACES_OFFERED:
                break
    return count


@inlined
def swap_score(dag: Dag, device: Device, state: State, window: Window, per_step: float, here: int, there: int) -> float:
    qubit, other = state.qubit_at[here], state.qubit_at[there]
    distances = distance_change(device, window, qubit, here, there)
    distances += distance_change(device, window, other, there, here)
    cnots = swap_cost(dag, device, qubit, other, node_to_merge_with(dag, device, state, qubit, other))
    return per_step * distances + cnots * edge_cost(device, here, there) / device.unit


@called
def offer_moves(
    dag: Dag, device: Device, state: State, window: Window, heuristic: Heuristic, offers: Offers, count: int,
    is_stuck: bool,
) -> int:  # fmt: skip
    """The moves from a state, each with the change that it should make to the score."""
    _, in_window = look_ahead(dag, device, state, window, heuristic)
    list_by_qubit(dag, device, state, window, in_window)
    for index in range(in_window):
        node = window.nodes[index]
        if not is_in_front_layer(dag, state, node):
            continue
        first, second = state.place_of[first_wire(dag, node)], state.place_of[second_wire(dag, node)]
        if first == NOBODY or second == NOBODY:
            if index == 0:
                return offer_places(dag, device, state, window, heuristic, offers, count)
            continue
        swaps = swaps_needed(dag, device, node, first, second)
        for end in range(1 if first == second else 2):
            here, there = (second, first) if end else (first, second)
            start, stop = device.first_neighbour[here], device.first_neighbour[here + 1]
            may_stray = heuristic.detours and not is_stuck and stop - start <= MOST_NEIGHBOURS_FOR_DETOURS
            for neighbour in range(start, stop):
                near = device.neighbours[neighbour]
                # The two ends of a teleport gain nothing by changing places.
                is_closer = near != there and swaps_needed(dag, device, node, near, there) < swaps
                row = goal_row(dag, device, node, there) * device.size
                is_cheaper = near != there and device.path_cost[row + near] < device.path_cost[row + here]
                if not (is_closer or may_stray or (is_cheaper and not is_stuck)):
                    continue
                is_edge = device.distance[here * device.size + near] == 1
                if is_closer and is_edge and swaps == 1 and end == 0 and dag.can_bridge[node]:
                    change = device.bridge_cnots - heuristic.per_step * window.weights[index]
                    count = offer(offers, count, change, BRIDGE, node, near)
                change = swap_score(dag, device, state, window, heuristic.per_step, here, near)
                count = offer(offers, count, change, SWAP, min(here, near), max(here, near))
        if is_stuck:
            break
    return count


# The search.


@called
def begin(dag: Dag, device: Device, states: list[State], agenda: Agenda, layout: Integers) -> None:
    """Make the first of the states the start of a routing."""
    state = state_at(states, 0)
    for place in range(device.size):
        state.qubit_at[place] = NOBODY
    for qubit in range(len(layout)):
        state.place_of[qubit] = layout[qubit]
        if layout[qubit] != NOBODY:
            state.qubit_at[layout[qubit]] = qubit
            occupy(dag, device, state, qubit, layout[qubit], 1)
    for node in range(len(dag.kind)):
        state.totals[NODES_LEFT] += dag.kind[node] != ORDER_ONLY
    for wire in range(len(dag.first_group)):
        state.group[wire], agenda.wires[wire] = dag.first_group[wire], wire
    execute_possible(dag, device, state, agenda, len(dag.first_group))


@inlined
def is_repeat(beam: Beam, state: State, step: int) -> bool:
    """Whether this step has already made the same state at the same cost."""
    key = state.totals[FINGERPRINT] ^ state.totals[COST]
    slot = key % len(beam.seen_key)
    if beam.seen_step[slot] == step and beam.seen_key[slot] == key:
        return True
    beam.seen_step[slot], beam.seen_key[slot] = step, key
    return False


@called
def explore(
    dag: Dag, device: Device, heuristic: Heuristic, beam: Beam, window: Window, agenda: Agenda, offers: Offers,
    seed: int,
) -> int:  # fmt: skip
    """The last entry of the best routing in the history, or NOBODY if the history is too short to hold the search."""
    parents, children, survivors, heap, history = beam.parents, beam.children, beam.survivors, beam.heap, beam.history
    most_children, history_end = len(survivors), 4
    fewest_left = state_at(parents.states, 0).totals[NODES_LEFT]
    living = 1 if fewest_left else 0
    best_cost, best_entry = 1e18, 0
    step = steps_stalled = steps_after_finish = 0
    noise = seed & 0x7FFFFFFF
    while living and steps_after_finish < STEPS_AFTER_FINISH:
        if history_end + 12 * most_children > len(history):
            return NOBODY
        step += 1

        # Each survivor offers its moves. A little noise breaks ties.
        is_stuck, offered = steps_stalled > PATIENCE, 0
        for rank in range(1 if is_stuck else living):
            parent, first = survivors[rank], offered
            state = state_at(parents.states, parent)
            offered = offer_moves(dag, device, state, window, heuristic, offers, offered, is_stuck)
            for index in range(first, offered):
                noise = (noise * 1103515245 + 12345) & 0x7FFFFFFF
                offers.score[index] += parents.scores[parent] + noise * 1e-11
                offers.parent[index] = parent

        # The most promising moves are made, each in a copy of its state.
        make_heap(heap, offers.score, offered)
        born = 0
        for tried in range(min(offered, 3 * most_children)):
            if born == most_children:
                break
            index = take_best(heap, offers.score, offered - tried)
            kind, first, second = offers.moves[3 * index], offers.moves[3 * index + 1], offers.moves[3 * index + 2]
            copy_state(children.states, born, parents.states, offers.parent[index])
            child = state_at(children.states, born)
            apply_move(dag, device, child, agenda, kind, first, second)
            cost = (child.totals[COST] + child.totals[READOUT]) / device.unit
            cost += heuristic.per_depth * child.totals[DEPTH]
            if cost >= best_cost or is_repeat(beam, child, step):
                continue
            history[history_end] = child.totals[LAST_MOVE]
            history[history_end + 1], history[history_end + 2], history[history_end + 3] = kind, first, second
            child.totals[LAST_MOVE] = history_end
            history_end += 4
            if child.totals[NODES_LEFT] == 0:
                best_cost, best_entry = cost, child.totals[LAST_MOVE]
            else:
                children.scores[born] = look_ahead(dag, device, child, window, heuristic)[0] + born * 1e-9
                born += 1

        # The children with the best scores survive.
        make_heap(heap, children.scores, born)
        living = min(born, beam.width)
        for rank in range(living):
            survivors[rank] = take_best(heap, children.scores, born - rank)
        steps_stalled += 1
        left = state_at(children.states, survivors[0]).totals[NODES_LEFT]
        if living and left < fewest_left:
            fewest_left, steps_stalled = left, 0
        steps_after_finish += best_entry != 0
        parents, children = children, parents
    return best_entry


def state_sizes(dag: Dag, device: Device, qubits: int) -> tuple[int, ...]:
    wires, places = len(dag.first_group), device.size
    return TOTALS, qubits, places, wires, wires, qubits, qubits, places, places


def new_agenda(dag: Dag, log_size: int) -> Agenda:
    return Agenda(integers(len(dag.operand_wire) + len(dag.first_group) + 2), integers(log_size))


def moves_up_to(history: Integers, last_entry: int) -> Integers:
    length, entry = 0, last_entry
    while entry:
        length += 3
        entry = history[entry]
    moves, entry = integers(length), last_entry
    while entry:
        length -= 3
        for part in range(3):
            moves[length + part] = history[entry + 1 + part]
        entry = history[entry]
    return moves


def search(dag: Dag, device: Device, layout: Integers, heuristic: Heuristic, width: int, seed: int) -> Integers:
    """The moves, as triples, of the cheapest routing found. A qubit at NOBODY is placed when it is needed."""
    wires, size = len(dag.first_group), heuristic.window
    window = Window(
        nodes=integers(size),
        weights=reals(size),
        group=integers(wires),
        next_weight=reals(wires),
        least_weight=reals(wires),
        first_entry=integers(len(layout)),
        next_entry=integers(2 * size),
        goal=integers(2 * size),
    )
    agenda, sizes = new_agenda(dag, 1), state_sizes(dag, device, len(layout))
    most_children = width + (width + 1) // 2 if width > 1 else 1
    most_offers = 48 * width + 256
    offers = Offers(integers(3 * most_offers), integers(most_offers), reals(most_offers))
    steps = len(dag.kind) + 16
    while True:
        steps *= 4
        beam = Beam(
            width=width,
            parents=Generation(new_states(most_children, sizes), reals(most_children)),
            children=Generation(new_states(most_children, sizes), reals(most_children)),
            survivors=integers(most_children),
            heap=integers(most_offers),
            seen_key=integers(8 * most_children + 1),
            seen_step=integers(8 * most_children + 1),
            history=integers(4 * most_children * steps),
        )
        begin(dag, device, beam.parents.states, agenda, layout)
        last_entry = explore(dag, device, heuristic, beam, window, agenda, offers, seed)
        if last_entry != NOBODY:
            return moves_up_to(beam.history, last_entry)


@called
def apply_all(
    dag: Dag, device: Device, states: list[State], agenda: Agenda, moves: Integers, final_layout: Integers
) -> tuple[int, int]:
    """Make the moves in the first of the states, and fill in `final_layout`. Returns the cost and the depth."""
    state = state_at(states, 0)
    for at in range(0, len(moves), 3):
        kind, first, second = moves[at], moves[at + 1], moves[at + 2]
        if kind == SWAP or (kind == BRIDGE and not is_done(dag, state, first)):
            apply_move(dag, device, state, agenda, kind, first, second)
    for qubit in range(len(final_layout)):
        final_layout[qubit] = state.place_of[qubit]
    return state.totals[COST] + state.totals[READOUT], state.totals[DEPTH]


def replay(dag: Dag, device: Device, layout: Integers, moves: Integers) -> tuple[int, int, Integers, Integers]:
    """The cost, the depth, the final layout and the events of making these moves from a whole layout."""
    agenda = new_agenda(dag, 3 * len(dag.kind) + len(moves) + 1)
    agenda.log[0] = 1
    states, final_layout = new_states(1, state_sizes(dag, device, len(layout))), integers(len(layout))
    begin(dag, device, states, agenda, layout)
    cost, depth = apply_all(dag, device, states, agenda, moves, final_layout)
    return cost, depth, final_layout, agenda.log[1 : agenda.log[0]]
