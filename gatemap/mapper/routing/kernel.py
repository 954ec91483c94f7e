"""The beam search over swaps, in the subset of Python that Numba compiles. It also runs as it is.

Everything is in one file because Numba's cache notices changes to one file only.

A state is a slice of one flat array: the fields below, then a table for each offset in `Layout`.
Each step of the search makes one move in every state and then runs all tasks that have become possible.
States are ranked by their CNOTs so far plus an estimate for the tasks that remain.
"""

from typing import Any, NamedTuple

# A list when interpreted, and an array when compiled.
Table = Any

PAIR, SITED, FREE = 0, 1, 2
SWAP, BRIDGE, PLACE, RUN = 0, 1, 2, 3
LONGEST_RUN = 60
NOBODY = -1
COST, LEFT, LOWEST, HASH, TRAIL, DEPTH, FIELDS = 0, 1, 2, 3, 4, 5, 6


class Graph(NamedTuple):
    """Tasks, a slot for each of their wires, and on each wire the runs of tasks that commute."""

    kind: Table
    cost: Table
    swap_cost: Table
    can_bridge: Table
    slot_start: Table
    slot_wire: Table
    slot_run: Table
    slot_bit: Table
    first_run: Table
    run_start: Table
    run_tasks: Table


class Device(NamedTuple):
    size: int
    # A row for each place, and then one for each set of places that a task can need, counted from 1.
    distance: Table
    near_start: Table
    near: Table
    # For each place, all places by distance.
    by_distance: Table


class Style(NamedTuple):
    """How to estimate. No one style is best for all circuits, so the search tries several."""

    window: int
    # The weight of a task relative to one that must go before it, and to one that merely does.
    decay: float
    commuting_decay: float
    # The expected CNOTs for each step of distance, and for a task too far ahead to judge.
    per_step: float
    per_task: float
    per_depth: float
    # Whether to try swaps that bring no waiting task closer.
    detours: bool


class Layout(NamedTuple):
    place: int
    occupant: int
    run: int
    done: int
    # The run that a qubit last took part in, and which of its tasks were done since the qubit last moved.
    last_run: int
    fresh: int
    clock: int
    # How often the spare qubit in each place has been moved.
    wear: int
    stride: int


class Scratch(NamedTuple):
    stack: Table
    seen_run: Table
    reach: Table
    least: Table
    # The tasks in view with their weights, linked into a list for each qubit.
    in_view: Table
    weight: Table
    head: Table
    link: Table
    goal: Table
    log: Table


class Beam(NamedTuple):
    width: int
    # Two generations of states, and their scores.
    states: Table
    children: Table
    state_scores: Table
    child_scores: Table
    alive: Table
    # Each move on offer, with the state it starts from, and its score.
    moves: Table
    scores: Table
    heap: Table
    seen_hash: Table
    seen_step: Table
    # Each entry is the entry before it and a move.
    trail: Table


def integers(count: int) -> Table:
    return [0] * count


def reals(count: int) -> Table:
    return [0.0] * count


def copy(target: Table, to: int, source: Table, start: int, count: int) -> None:
    target[to : to + count] = source[start : start + count]


def sift(heap: Table, scores: Table, count: int, at: int) -> None:
    item = heap[at]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and scores[heap[child + 1]] < scores[heap[child]]:
            child += 1
        if scores[heap[child]] >= scores[item]:
            break
        heap[at], at = heap[child], child
    heap[at] = item


def make_heap(heap: Table, scores: Table, count: int) -> None:
    for at in range(count):
        heap[at] = at
    for at in range(count // 2 - 1, -1, -1):
        sift(heap, scores, count, at)


def take_best(heap: Table, scores: Table, count: int) -> int:
    best, heap[0] = heap[0], heap[count - 1]
    sift(heap, scores, count - 1, 0)
    return int(best)


def mix(a: int, b: int) -> int:
    return ((a * 2654435761 + 97531) & 0x7FFFFFFF | 1) * ((b * 1597334677 + a * 40503 + 7919) & 0x7FFFFFFF | 1)


def record(w: Scratch, event: int, x: int, y: int) -> None:
    """The log's first entry is its length, or 0 while nothing is logged."""
    at = w.log[0]
    if at:
        w.log[at], w.log[at + 1], w.log[at + 2] = event, x, y
        w.log[0] = at + 3


def is_done(g: Graph, f: Layout, s: Table, o: int, task: int) -> bool:
    slot = g.slot_start[task]
    wire = g.slot_wire[slot]
    run = s[o + f.run + wire]
    return bool(run > g.slot_run[slot] or (run == g.slot_run[slot] and s[o + f.done + wire] & g.slot_bit[slot]))


def is_ready(g: Graph, f: Layout, s: Table, o: int, task: int) -> bool:
    slot, end = g.slot_start[task], g.slot_start[task + 1]
    while slot < end and s[o + f.run + g.slot_wire[slot]] == g.slot_run[slot]:
        slot += 1
    return bool(slot == end)


def goal(g: Graph, d: Device, task: int, partner: int) -> int:
    """The row of the distance table that the task's first qubit heads for."""
    return int(partner if g.kind[task] == PAIR else d.size + g.cost[task])


def gap(g: Graph, d: Device, task: int, p: int, q: int) -> int:
    """The swaps that the task still needs when its qubits are at p and q."""
    return int(d.distance[goal(g, d, task, q) * d.size + p] - 1)


def second_wire(g: Graph, task: int) -> int:
    return int(g.slot_wire[g.slot_start[task] + (1 if g.kind[task] == PAIR else 0)])


def finish(g: Graph, f: Layout, s: Table, o: int, w: Scratch, task: int, top: int, via: int) -> int:
    """Mark a task done, and stack the wires that move on to their next run. Returns the new top."""
    record(w, RUN, task, via)
    s[o + HASH] ^= mix(task, 1 << 20)
    qubits, start = f.occupant - f.place, g.slot_start[task]
    if g.kind[task] != FREE:
        s[o + LEFT] -= 1
    if g.kind[task] == PAIR:
        p, q = s[o + f.place + g.slot_wire[start]], s[o + f.place + g.slot_wire[start + 1]]
        time = max(s[o + f.clock + p], s[o + f.clock + q]) + g.cost[task] + (0 if via == NOBODY else 3)
        s[o + f.clock + p] = s[o + f.clock + q] = time
        s[o + DEPTH] = max(s[o + DEPTH], time)
    for slot in range(start, g.slot_start[task + 1]):
        wire, run = g.slot_wire[slot], g.slot_run[slot]
        if wire < qubits:
            if s[o + f.last_run + wire] != run:
                s[o + f.last_run + wire], s[o + f.fresh + wire] = run, 0
            if g.kind[task] == PAIR and via == NOBODY:
                s[o + f.fresh + wire] |= g.slot_bit[slot]
        s[o + f.done + wire] |= g.slot_bit[slot]
        if s[o + f.done + wire] == (1 << (g.run_start[run + 1] - g.run_start[run])) - 1:
            s[o + f.run + wire], s[o + f.done + wire] = run + 1, 0
            w.stack[top] = wire
            top += 1
    return top


def advance(g: Graph, d: Device, f: Layout, s: Table, o: int, w: Scratch, top: int) -> None:
    """Run every task that has become possible on the stacked wires."""
    while top:
        top -= 1
        wire = w.stack[top]
        run = s[o + f.run + wire]
        for at in range(g.run_start[run], g.run_start[run + 1]):
            task = g.run_tasks[at]
            if s[o + f.run + wire] != run:
                break
            if s[o + f.done + wire] >> (at - g.run_start[run]) & 1 or not is_ready(g, f, s, o, task):
                continue
            if g.kind[task] != FREE:
                p, q = s[o + f.place + g.slot_wire[g.slot_start[task]]], s[o + f.place + second_wire(g, task)]
                if p == NOBODY or q == NOBODY or gap(g, d, task, p, q):
                    continue
            top = finish(g, f, s, o, w, task, top, NOBODY)
    while s[o + LOWEST] < len(g.kind) and is_done(g, f, s, o, s[o + LOWEST]):
        s[o + LOWEST] += 1


def absorber(g: Graph, f: Layout, s: Table, o: int, a: int, b: int) -> int:
    """The gate on qubits a and b that a swap of them would merge with, or NOBODY."""
    if a == NOBODY or b == NOBODY or not s[o + f.fresh + b]:
        return NOBODY
    fresh, at = s[o + f.fresh + a], g.run_start[s[o + f.last_run + a]]
    while fresh:
        if fresh & 1:
            task = g.run_tasks[at]
            slot = g.slot_start[task] + (1 if g.slot_wire[g.slot_start[task]] == a else 0)
            is_last = g.slot_wire[slot] == b and g.slot_run[slot] == s[o + f.last_run + b]
            if is_last and s[o + f.fresh + b] & g.slot_bit[slot] and g.swap_cost[task] < 3:
                return int(task)
        fresh >>= 1
        at += 1
    return NOBODY


def swap_cost(g: Graph, a: int, b: int, task: int) -> int:
    return int(g.swap_cost[task]) if task != NOBODY else 2 if a == NOBODY or b == NOBODY else 3


def make_move(g: Graph, d: Device, f: Layout, s: Table, o: int, w: Scratch, move: int, x: int, y: int) -> None:
    top = 0
    if move == BRIDGE:
        s[o + COST] += 3
        middle = s[o + f.occupant + y]
        if middle != NOBODY:
            s[o + f.fresh + middle] = 0
        top = finish(g, f, s, o, w, x, top, y)
        s[o + f.fresh + g.slot_wire[g.slot_start[x]]] = s[o + f.fresh + second_wire(g, x)] = 0
    elif move == PLACE:
        # The moves of this spare qubit turn out to have been full swaps.
        s[o + COST] += s[o + f.wear + y]
        s[o + f.place + x], s[o + f.occupant + y] = y, x
        s[o + HASH] ^= mix(x, y)
        w.stack[0], top = x, 1
    else:
        a, b = s[o + f.occupant + x], s[o + f.occupant + y]
        task = absorber(g, f, s, o, a, b)
        record(w, SWAP, x * d.size + y, task)
        cost = swap_cost(g, a, b, task)
        s[o + COST] += cost
        s[o + f.clock + x] = s[o + f.clock + y] = max(s[o + f.clock + x], s[o + f.clock + y]) + cost
        s[o + f.wear + x], s[o + f.wear + y] = s[o + f.wear + y] + 1, s[o + f.wear + x] + 1
        s[o + f.occupant + x], s[o + f.occupant + y] = b, a
        for qubit, place in ((a, y), (b, x)):
            if qubit != NOBODY:
                s[o + f.place + qubit], s[o + f.fresh + qubit] = place, 0
                s[o + HASH] ^= mix(qubit, x) ^ mix(qubit, y)
                w.stack[top] = qubit
                top += 1
    advance(g, d, f, s, o, w, top)


def steps_to_spare(d: Device, f: Layout, s: Table, o: int, place: int) -> int:
    at = place * d.size + 1
    while s[o + f.occupant + d.by_distance[at]] != NOBODY:
        at += 1
    return int(d.distance[place * d.size + d.by_distance[at]] - 1)


def look_ahead(g: Graph, d: Device, f: Layout, s: Table, o: int, w: Scratch, style: Style) -> tuple[float, int]:
    """The state's score, and the number of tasks that it has put in view."""
    for wire in range(len(g.first_run)):
        w.seen_run[wire], w.reach[wire], w.least[wire] = s[o + f.run + wire], 1.0, 1.0
    score = s[o + COST] + style.per_task * s[o + LEFT] + style.per_depth * s[o + DEPTH]
    count = 0
    for task in range(s[o + LOWEST], min(s[o + LOWEST] + 4 * style.window, len(g.kind))):
        if is_done(g, f, s, o, task):
            continue
        weight = 1.0
        for slot in range(g.slot_start[task], g.slot_start[task + 1]):
            wire = g.slot_wire[slot]
            if w.seen_run[wire] != g.slot_run[slot]:
                w.seen_run[wire], w.reach[wire] = g.slot_run[slot], w.least[wire] * style.decay
            weight = min(weight, w.reach[wire])
        for slot in range(g.slot_start[task], g.slot_start[task + 1]):
            wire = g.slot_wire[slot]
            w.least[wire] = min(w.least[wire], weight)
            w.reach[wire] *= style.commuting_decay
        if g.kind[task] == FREE:
            continue
        p, q = s[o + f.place + g.slot_wire[g.slot_start[task]]], s[o + f.place + second_wire(g, task)]
        if p != NOBODY and q != NOBODY:
            steps = gap(g, d, task, p, q)
        else:
            steps = 0 if p == q else steps_to_spare(d, f, s, o, max(p, q))
        score += weight * (style.per_step * steps - style.per_task)
        w.in_view[count], w.weight[count] = task, weight
        count += 1
        if count == style.window:
            break
    return score, count


def link_view(g: Graph, d: Device, f: Layout, s: Table, o: int, w: Scratch, count: int) -> None:
    for qubit in range(f.occupant - f.place):
        w.head[qubit] = NOBODY
    for i in range(count - 1, -1, -1):
        task = w.in_view[i]
        a, b = g.slot_wire[g.slot_start[task]], second_wire(g, task)
        w.link[2 * i], w.head[a], w.goal[2 * i] = w.head[a], 2 * i, goal(g, d, task, s[o + f.place + b])
        if b != a:
            w.link[2 * i + 1], w.head[b], w.goal[2 * i + 1] = w.head[b], 2 * i + 1, s[o + f.place + a]


def pull(d: Device, w: Scratch, qubit: int, old: int, new: int) -> float:
    """How the weighted distances of a qubit's tasks change if it goes from one place to another."""
    change = 0.0
    entry = NOBODY if qubit == NOBODY else w.head[qubit]
    while entry != NOBODY:
        there = w.goal[entry]
        if there != NOBODY and there != new:
            before = 1 if old == NOBODY else d.distance[there * d.size + old]
            change += w.weight[entry >> 1] * (d.distance[there * d.size + new] - before)
        entry = w.link[entry]
    return change


def offer(moves: Table, scores: Table, count: int, score: float, move: int, x: int, y: int) -> int:
    if count == len(scores):
        return count
    scores[count], moves[4 * count], moves[4 * count + 1], moves[4 * count + 2] = score, move, x, y
    return count + 1


def propose_places(
    g: Graph,
    d: Device,
    f: Layout,
    s: Table,
    o: int,
    w: Scratch,
    style: Style,
    task: int,
    moves: Table,
    scores: Table,
    count: int,
) -> int:
    """Places for a qubit of the task that has none yet, near a qubit that it will meet."""
    qubit, partner = g.slot_wire[g.slot_start[task]], second_wire(g, task)
    if s[o + f.place + qubit] != NOBODY:
        qubit, partner = partner, qubit
    centre = s[o + f.place + partner]
    for side in (qubit, partner):
        entry = w.head[side]
        while entry != NOBODY and centre == NOBODY:
            centre = w.goal[entry]
            qubit = side if centre != NOBODY else qubit
            entry = w.link[entry]
    if centre == NOBODY:
        centre = 0
        for place in range(d.size):
            if s[o + f.occupant + place] != NOBODY and s[o + f.clock + place] >= s[o + f.clock + centre]:
                centre = place
    offered = 0
    for at in range(centre * d.size, (centre + 1) * d.size):
        place = d.by_distance[at]
        if s[o + f.occupant + place] == NOBODY:
            change = s[o + f.wear + place] + style.per_step * pull(d, w, qubit, NOBODY, place)
            count = offer(moves, scores, count, 0.5 * change, PLACE, qubit, place)
            offered += 1
            if offered == 5:
                break
    return count


def propose(
    g: Graph,
    d: Device,
    f: Layout,
    s: Table,
    o: int,
    w: Scratch,
    style: Style,
    forced: bool,
    moves: Table,
    scores: Table,
    count: int,
) -> int:
    """The moves from a state, each with the change that it should make to the score.

    When `forced`, only moves that bring the first task closer, so that the search cannot circle.
    """
    _, in_view = look_ahead(g, d, f, s, o, w, style)
    link_view(g, d, f, s, o, w, in_view)
    first = count
    for i in range(in_view):
        task = w.in_view[i]
        if not is_ready(g, f, s, o, task):
            continue
        p, q = s[o + f.place + g.slot_wire[g.slot_start[task]]], s[o + f.place + second_wire(g, task)]
        if p == NOBODY or q == NOBODY:
            if i == 0:
                return propose_places(g, d, f, s, o, w, style, task, moves, scores, first)
            continue
        steps = gap(g, d, task, p, q)
        for side in range(1 if p == q else 2):
            here, there = (q, p) if side else (p, q)
            may_stray = style.detours and not forced and d.near_start[here + 1] - d.near_start[here] <= 6
            for at in range(d.near_start[here], d.near_start[here + 1]):
                near = d.near[at]
                # The two ends of a teleport gain nothing by changing places.
                is_closer = near != there and gap(g, d, task, near, there) < steps
                if not (is_closer or may_stray):
                    continue
                is_edge = d.distance[here * d.size + near] == 1
                if is_closer and is_edge and steps == 1 and side == 0 and g.can_bridge[task]:
                    count = offer(moves, scores, count, 3 - style.per_step * w.weight[i], BRIDGE, task, near)
                a, b = s[o + f.occupant + here], s[o + f.occupant + near]
                change = pull(d, w, a, here, near) + pull(d, w, b, near, here)
                change = style.per_step * change + swap_cost(g, a, b, absorber(g, f, s, o, a, b))
                count = offer(moves, scores, count, change, SWAP, min(here, near), max(here, near))
        if forced:
            break
    return count


def begin(g: Graph, d: Device, f: Layout, s: Table, w: Scratch, places: Table) -> None:
    for place in range(d.size):
        s[f.occupant + place] = NOBODY
    for qubit in range(len(places)):
        s[f.place + qubit] = places[qubit]
        if places[qubit] != NOBODY:
            s[f.occupant + places[qubit]] = qubit
    for task in range(len(g.kind)):
        s[LEFT] += g.kind[task] != FREE
    for wire in range(len(g.first_run)):
        s[f.run + wire], w.stack[wire] = g.first_run[wire], wire
    advance(g, d, f, s, 0, w, len(g.first_run))


def prepare(g: Graph, d: Device, qubits: int, window: int, log_size: int) -> tuple[Layout, Scratch]:
    wires = len(g.first_run)
    occupant = FIELDS + qubits
    run = occupant + d.size
    last_run = run + 2 * wires
    clock = last_run + 2 * qubits
    f = Layout(
        FIELDS, occupant, run, run + wires, last_run, last_run + qubits, clock, clock + d.size, clock + 2 * d.size
    )
    return f, Scratch(
        integers(len(g.slot_wire) + wires + 2), integers(wires), reals(wires), reals(wires), integers(window),
        reals(window), integers(qubits), integers(2 * window), integers(2 * window), integers(log_size),
    )  # fmt: skip


def replay(g: Graph, d: Device, places: Table, path: Table) -> tuple[int, int, Table, Table]:
    """The cost, the depth, the final places and the log of making these moves from these places."""
    f, w = prepare(g, d, len(places), 1, 3 * len(g.kind) + len(path) + 1)
    s = integers(f.stride)
    w.log[0] = 1
    begin(g, d, f, s, w, places)
    for at in range(0, len(path), 3):
        move, x, y = path[at], path[at + 1], path[at + 2]
        if move == SWAP or (move == BRIDGE and not is_done(g, f, s, 0, x)):
            make_move(g, d, f, s, 0, w, move, x, y)
    return s[COST], s[DEPTH], s[f.place : f.occupant], w.log[1 : w.log[0]]


def explore(g: Graph, d: Device, f: Layout, w: Scratch, beam: Beam, style: Style, seed: int) -> int:
    """The last entry of the best routing's trail, or NOBODY if the trail is too short to hold the search."""
    states, children, state_scores, child_scores = (beam.states, beam.children, beam.state_scores, beam.child_scores)
    alive, moves, scores, heap, trail = beam.alive, beam.moves, beam.scores, beam.heap, beam.trail
    pool, living = len(alive), 1 if states[LEFT] else 0
    best, best_trail, trail_end, steps_after_best = 1e18, 0, 4, 0
    fewest_left, stalled, step, noise = states[LEFT], 0, 0, seed & 0x7FFFFFFF
    while living and steps_after_best < 12:
        if trail_end + 12 * pool > len(trail):
            return NOBODY
        step += 1
        forced, count = stalled > 24, 0
        for rank in range(1 if forced else living):
            first = count
            count = propose(g, d, f, states, alive[rank] * f.stride, w, style, forced, moves, scores, count)
            for i in range(first, count):
                noise = (noise * 1103515245 + 12345) & 0x7FFFFFFF
                scores[i] += state_scores[alive[rank]] + noise * 1e-11
                moves[4 * i + 3] = alive[rank]
        make_heap(heap, scores, count)
        born = 0
        for tried in range(min(count, 3 * pool)):
            if born == pool:
                break
            i, o = 4 * take_best(heap, scores, count - tried), born * f.stride
            copy(children, o, states, moves[i + 3] * f.stride, f.stride)
            make_move(g, d, f, children, o, w, moves[i], moves[i + 1], moves[i + 2])
            key, total = (
                children[o + HASH] ^ children[o + COST],
                children[o + COST] + style.per_depth * children[o + DEPTH],
            )
            slot = key % len(beam.seen_hash)
            if total >= best or (beam.seen_step[slot] == step and beam.seen_hash[slot] == key):
                continue
            beam.seen_step[slot], beam.seen_hash[slot] = step, key
            trail[trail_end], children[o + TRAIL] = children[o + TRAIL], trail_end
            copy(trail, trail_end + 1, moves, i, 3)
            trail_end += 4
            if children[o + LEFT] == 0:
                best, best_trail = total, children[o + TRAIL]
            else:
                child_scores[born] = look_ahead(g, d, f, children, o, w, style)[0] + born * 1e-9
                born += 1
        make_heap(heap, child_scores, born)
        living = min(born, beam.width)
        for rank in range(living):
            alive[rank] = take_best(heap, child_scores, born - rank)
        stalled += 1
        if living and children[alive[0] * f.stride + LEFT] < fewest_left:
            fewest_left, stalled = children[alive[0] * f.stride + LEFT], 0
        steps_after_best += best_trail != 0
        states, children, state_scores, child_scores = children, states, child_scores, state_scores
    return int(best_trail)


def search(g: Graph, d: Device, places: Table, style: Style, width: int, seed: int) -> Table:
    """The moves, as triples, of the cheapest routing found. A qubit at NOBODY is placed when it is needed."""
    f, w = prepare(g, d, len(places), style.window, 1)
    pool = width + (width + 1) // 2 if width > 1 else 1
    offers, steps = 48 * width + 256, len(g.kind) + 16
    while True:
        steps *= 4
        states, trail = integers(pool * f.stride), integers(4 * pool * steps)
        beam = Beam(
            width, states, integers(len(states)), reals(pool), reals(pool), integers(pool), integers(4 * offers),
            reals(offers), integers(offers), integers(8 * pool + 1), integers(8 * pool + 1), trail,
        )  # fmt: skip
        begin(g, d, f, states, w, places)
        last = explore(g, d, f, w, beam, style, seed)
        if last != NOBODY:
            break
    length, at = 0, last
    while at:
        length, at = length + 3, trail[at]
    path, at = integers(length), last
    while at:
        length -= 3
        copy(path, length, trail, at + 1, 3)
        at = trail[at]
    return path
