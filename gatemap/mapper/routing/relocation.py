"""Moving a whole route to the part of a calibrated device where it costs least."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from gatemap.circuit import Barrier, Gate, Instruction, Measure, action_of
from gatemap.mapper.routing.dag import Node, Nodes
from gatemap.mapper.routing.engine import Route
from gatemap.mapper.routing.kernel import CONFINED, EXECUTE, NOBODY, PAIR, SWAP
from gatemap.mapper.routing.prices import Prices, Table
from gatemap.mapper.routing.tariff import Tariff

# How many routes get last moves, how many are tried for each, and to how many neighbours of a place.
_FINISHED, _MOST_LAST_MOVES, _MOST_WAYS = 3, 40, 6


class Workload(NamedTuple):
    """For each program qubit, what it does apart from its nodes."""

    readouts: list[int]
    # Whether it ends in a measurement that can wait for every swap.
    is_measured_last: list[bool]
    single_gates: list[int]
    delay_nanoseconds: list[float]


def find_workload(instructions: Sequence[Instruction], found_nodes: Nodes, cycle_time: float) -> Workload:
    count = len(found_nodes.deferred)
    last_node = {wire: node.position for node in found_nodes.nodes for wire in node.wires}
    is_measured_last = [
        any(position > last_node.get(qubit, -1) and type(instructions[position]) is Measure for _, position in deferred)
        for qubit, deferred in enumerate(found_nodes.deferred)
    ]
    found = Workload([0] * count, is_measured_last, [0] * count, [0.0] * count)
    for action in map(action_of, instructions):
        for qubit in action.qubits:
            if isinstance(action, Barrier):
                found.delay_nanoseconds[qubit] += action.nanoseconds + action.cycles * cycle_time
            elif isinstance(action, Measure):
                found.readouts[qubit] += 1
            elif isinstance(action, Gate):
                # The price of an edge includes the one-qubit gates around its gate.
                found.single_gates[qubit] += 1 if len(action.qubits) == 1 else -1
    return found


class Usage(NamedTuple):
    """What a route does, by the places where it is now."""

    # The CNOTs on each edge, with its lower place first.
    edges: Counter[tuple[int, int]]
    # For each place that it uses: what its work there would cost in any place.
    own_costs: dict[int, Table]

    def cost(self, prices: Prices) -> float:
        on_edges = sum(cnots * prices.edge[edge] for edge, cnots in self.edges.items())
        return float(on_edges + sum(costs[place] for place, costs in self.own_costs.items()))


class Relocator:
    """`width` is how many partial embeddings its beam search keeps."""

    def __init__(
        self, prices: Prices, tariff: Tariff, workload: Workload, place_sets: Sequence[Sequence[int]], width: int
    ) -> None:
        self._prices, self.workload, self._place_sets, self._width = prices, workload, place_sets, width
        self._tariff, size = tariff, len(prices.edge)
        # Each place's partners, cheapest first. A row with too few is filled up with others, at infinite cost.
        most_partners = int((prices.edge < np.inf).sum(axis=1).max())
        self._partners = prices.edge.argsort(axis=1, kind="stable")[:, : max(most_partners, 1)]
        self._size = size

    def relocated(self, route: Route, nodes: Sequence[Node]) -> Route:
        """The route at its best embedding."""
        usage = self.usage(route, nodes)
        cost, found = usage.cost(self._prices), self._embed(usage)
        if found is None or found[0] >= cost:
            return route
        return _moved(route, found[1], self._size)._replace(cost=route.cost + found[0] - cost)

    def cheapest(self, routes: Sequence[Route], nodes: Sequence[Node]) -> Route:
        """The best of the routes, once qubits have been moved to where they are read out better."""
        ranked = sorted(((self.usage(route, nodes).cost(self._prices), route) for route in routes), key=itemgetter(0))
        return min((self._with_last_moves(*each, nodes) for each in ranked[:_FINISHED]), key=itemgetter(0))[1]

    def _with_last_moves(self, cost: float, route: Route, nodes: Sequence[Node]) -> tuple[float, Route]:
        tried: set[tuple[int, ...]] = set()
        while len(tried) < _MOST_LAST_MOVES:
            saving, way = max((each for each in self._last_moves(route) if each[1] not in tried), default=(0, ()))
            if saving <= 0:
                break
            tried.add(way)
            longer = _with_swaps(route, way, self._size)
            if (new_cost := self.usage(longer, nodes).cost(self._prices)) < cost:
                cost, route = new_cost, longer
        return cost, route

    def _last_moves(self, route: Route) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Each way of one or two steps from a measured qubit to a place that is not read out, with what it saves."""
        edge, readout = self._prices.edge, self._prices.readout
        measured = {place for place, is_last in zip(route.end, self.workload.is_measured_last, strict=True) if is_last}
        occupied = set(route.end)
        ways: list[tuple[float, tuple[int, ...]]] = [(0.0, (place,)) for place in measured]
        for price, way in ways:
            for near in self._partners[way[-1], :_MOST_WAYS].tolist() if len(way) < 3 else ():
                cost = price + edge[way[-1], near] * (self._tariff.swap if near in occupied else self._tariff.move)
                if near not in measured and cost < readout[way[0]]:
                    ways.append((cost, (*way, near)))
                    yield readout[way[0]] - readout[near] - cost, (*way, near)

    def usage(self, route: Route, nodes: Sequence[Node]) -> Usage:
        prices, workload = self._prices, self.workload
        own_costs = {place: np.zeros(self._size) for place in route.start}
        place_of, qubit_at = list(route.start), {place: qubit for qubit, place in enumerate(route.start)}
        gates: list[tuple[int, int, int]] = []
        numbers = list(map(int, route.events))
        for kind, subject, detail in zip(numbers[0::3], numbers[1::3], numbers[2::3], strict=True):
            if kind == SWAP:
                here, there = divmod(subject, self._size)
                moved = {to: qubit_at.pop(place) for place, to in ((here, there), (there, here)) if place in qubit_at}
                qubit_at |= moved
                for place, qubit in moved.items():
                    place_of[qubit] = place
                plain = (0, self._tariff.move, self._tariff.swap)[len(moved)]
                gates.append((here, there, plain if detail == NOBODY else nodes[detail].swap_cnots))
            elif (node := nodes[subject]).kind == PAIR:
                here, there = place_of[node.wires[0]], place_of[node.wires[1]]
                half = (node.cnots + self._tariff.bridge) // 2
                gates += (
                    [(here, there, node.cnots)] if detail == NOBODY else [(here, detail, half), (detail, there, half)]
                )
            elif node.kind == CONFINED:
                barred = np.full(self._size, np.inf)
                barred[list(self._place_sets[node.place_set])] = 0
                place = place_of[node.wires[0]]
                own_costs[place] = own_costs.get(place, 0) + barred
        edges: Counter[tuple[int, int]] = Counter()
        for here, there, cnots in gates:
            edges[min(here, there), max(here, there)] += cnots
        for place, layers in _idle_layers(gates, set(place_of)).items():
            own_costs[place] = own_costs.get(place, 0) + layers * prices.idle_layer
        for qubit, place in enumerate(place_of):
            work = workload.readouts[qubit] * prices.readout + workload.delay_nanoseconds[qubit] * prices.idle
            own_costs[place] = own_costs[place] + work + max(workload.single_gates[qubit], 0) * prices.hadamard
        return Usage(edges, own_costs)

    def _embed(self, usage: Usage) -> tuple[float, dict[int, int]] | None:
        """A beam search that places one vertex after another, each beside those that it has an edge to."""
        order, links = _growth_order(usage)
        rows = np.zeros((1, 0), np.int64)
        costs, is_taken = np.zeros(1), np.zeros((1, self._size), bool)
        for vertex in order:
            if links[vertex]:
                options = self._partners[rows[:, links[vertex][0][0]]]
            else:
                options = np.broadcast_to(np.arange(self._size), (len(rows), self._size))
            totals = costs[:, None] + usage.own_costs[vertex][options]
            for column, cnots in links[vertex]:
                # An edge whose gates all cancel must still exist.
                edges = rows[:, column, None], options
                is_alike = self._prices.is_link[edges] == self._prices.is_link[order[column], vertex]
                totals = totals + max(cnots, 1e-6) * np.where(is_alike, self._prices.edge[edges], np.inf)
            totals[np.take_along_axis(is_taken, options, axis=1)] = np.inf
            flat = totals.reshape(-1)
            kept = np.flatnonzero(flat < np.inf)
            if len(kept) > self._width:
                kept = kept[np.argsort(flat[kept], kind="stable")[: self._width]]
            if not len(kept):
                return None
            parents, choices = np.divmod(kept, options.shape[1])
            chosen = options[parents, choices]
            rows, costs, is_taken = np.column_stack([rows[parents], chosen]), flat[kept], is_taken[parents]
            is_taken[np.arange(len(kept)), chosen] = True
        best = int(costs.argmin())
        return float(costs[best]), dict(zip(order, rows[best].tolist(), strict=True))


def _idle_layers(gates: list[tuple[int, int, int]], occupied_at_end: set[int]) -> dict[int, int]:
    """For each place: the layers in which it waits after its first gate, if all gates run as late as they can."""
    to_end: dict[int, int] = {}
    idle: dict[int, int] = {}
    for here, there, cnots in reversed(gates):
        end = max(to_end.get(here, 0), to_end.get(there, 0))
        for place in (here, there):
            holds_a_state = place in to_end or place in occupied_at_end
            idle[place] = idle.get(place, 0) + (end - to_end.get(place, 0) if holds_a_state else 0)
            to_end[place] = end + cnots
    return idle


def _growth_order(usage: Usage) -> tuple[list[int], dict[int, list[tuple[int, int]]]]:
    """The vertices, the most constrained first. For each, the positions of its earlier neighbours, with the CNOTs."""
    neighbours: dict[int, dict[int, int]] = {place: {} for place in usage.own_costs}
    for (a, b), cnots in usage.edges.items():
        neighbours[a][b] = neighbours[b][a] = cnots
    position: dict[int, int] = {}
    links: dict[int, list[tuple[int, int]]] = {place: [] for place in neighbours}
    urgency = {place: (0, len(near), sum(near.values())) for place, near in neighbours.items()}
    while urgency:
        vertex = max(urgency, key=urgency.__getitem__)
        del urgency[vertex]
        position[vertex] = len(position)
        for other, cnots in neighbours[vertex].items():
            if other in urgency:
                links[other].append((position[vertex], cnots))
                urgency[other] = (len(links[other]), *urgency[other][1:])
    return list(position), links


def _moved(route: Route, new_place: dict[int, int], size: int) -> Route:
    events = list(map(int, route.events))
    for at in range(0, len(events), 3):
        kind, subject, detail = events[at : at + 3]
        if kind == SWAP:
            here, there = divmod(subject, size)
            events[at + 1] = new_place[here] * size + new_place[there]
        elif kind == EXECUTE and detail != NOBODY:
            events[at + 2] = new_place[detail]
    start, end = ([new_place[place] for place in layout] for layout in (route.start, route.end))
    return route._replace(start=start, end=end, events=events)


def _with_swaps(route: Route, way: Sequence[int], size: int) -> Route:
    events, end = list(map(int, route.events)), route.end
    for here, there in pairwise(way):
        events += (SWAP, here * size + there, NOBODY)
        end = [{here: there, there: here}.get(place, place) for place in end]
    return route._replace(events=events, end=end)
