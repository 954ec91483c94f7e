"""First layouts: a perfect one if there is any, and starting points for the search if not."""

from collections.abc import Iterator, Sequence
from random import Random

from gatemap.mapper.routing.dag import Node
from gatemap.mapper.routing.kernel import CONFINED, NOBODY, PAIR, PLACES_OFFERED
from gatemap.mapper.routing.region import Region

# The places of a connected part of the device, and the qubits that go there.
Share = tuple[list[int], list[int]]


class Interactions:
    """Which program qubits meet, and which places each is confined to."""

    def __init__(self, nodes: Sequence[Node], qubit_count: int, place_sets: Sequence[Sequence[int]]) -> None:
        self.partners: list[dict[int, None]] = [{} for _ in range(qubit_count)]
        self.needs: list[set[int]] = [set() for _ in range(qubit_count)]
        self.place_sets = [set(places) for places in place_sets]
        first_use: dict[int, None] = {}
        for node in nodes:
            if node.kind == PAIR:
                a, b = node.wires[:2]
                self.partners[a][b] = self.partners[b][a] = first_use[a] = first_use[b] = None
            elif node.kind == CONFINED:
                self.needs[node.wires[0]].add(node.place_set)
        self.in_order_of_use = list(first_use | dict.fromkeys(range(qubit_count)))

    def components(self) -> list[list[int]]:
        """The sets of qubits that interact, largest first, each in breadth-first order."""
        seen: set[int] = set()
        components = []
        for start in self.in_order_of_use:
            if start not in seen:
                component = [start]
                seen.add(start)
                for qubit in component:
                    unseen = [other for other in self.partners[qubit] if other not in seen]
                    component += unseen
                    seen.update(unseen)
                components.append(component)
        return sorted(components, key=len, reverse=True)


def embed(interactions: Interactions, region: Region, budget: int, rng: Random) -> list[int] | None:
    """A layout that needs no swap, by backtracking with restarts, or None if `budget` steps find none."""
    partners, near = interactions.partners, [set(places) for places in region.neighbours]
    degrees = zip(sorted(map(len, partners), reverse=True), sorted(map(len, near), reverse=True), strict=False)
    if any(needed > offered for needed, offered in degrees):
        return None
    order = _constrained_first(interactions)
    layout, free = [NOBODY] * len(partners), set(range(len(region)))

    def options(qubit: int, shuffled: bool) -> Iterator[int]:
        placed = [near[layout[other]] for other in partners[qubit] if layout[other] != NOBODY]
        places = free.intersection(
            *placed, *(interactions.place_sets[place_set] for place_set in interactions.needs[qubit])
        )
        waiting = len(partners[qubit]) - len(placed)
        # Tight corners first, so that the free places stay connected.
        rooms = ((len(near[place] & free), place) for place in sorted(places))
        ranked = [(room + shuffled * rng.random() * 1.2, place) for room, place in rooms if room >= waiting]
        return (place for _, place in sorted(ranked))

    patience = 50 + 4 * len(order)
    for attempt in range(max(budget // patience, 1)):
        stack = [options(order[0], attempt > 0)]
        # Every eighth attempt is thorough, which small devices need to be sure.
        for _ in range(patience * (1 if attempt % 8 else 8)):
            qubit = order[len(stack) - 1]
            if layout[qubit] != NOBODY:
                free.add(layout[qubit])
            layout[qubit] = next(stack[-1], NOBODY)
            if layout[qubit] == NOBODY:
                stack.pop()
                if not stack:
                    return None
                continue
            free.remove(layout[qubit])
            if len(stack) == len(order):
                return layout
            stack.append(options(order[len(stack)], attempt > 0))
        layout[:] = [NOBODY] * len(layout)
        free.update(range(len(region)))
    return None


def _constrained_first(interactions: Interactions) -> list[int]:
    partners, order = interactions.partners, []
    for component in interactions.components():
        is_chain = all(len(partners[qubit]) <= 2 for qubit in component)
        start = (min if is_chain else max)(component, key=lambda qubit: len(partners[qubit]))
        waiting, placed = {start: 0}, set()
        while waiting:
            qubit = max(waiting, key=lambda q: (waiting[q], len(partners[q])))
            del waiting[qubit]
            placed.add(qubit)
            order.append(qubit)
            waiting.update({other: waiting.get(other, 0) + 1 for other in partners[qubit] if other not in placed})
    return order


def share_out(interactions: Interactions, region: Region) -> list[Share] | None:
    """Each connected part of the device with the qubits that go there, or None if they do not fit."""
    parts, components = region.components, interactions.components()
    room = [len(part) for part in parts]
    chosen: list[int] = []
    tries = 0

    def fits(component: list[int]) -> Iterator[int]:
        needs = [interactions.place_sets[place_set] for qubit in component for place_set in interactions.needs[qubit]]
        return (
            i for i, part in enumerate(parts) if room[i] >= len(component) and all(n.intersection(part) for n in needs)
        )

    stack = [fits(components[0])]
    while stack and (tries := tries + 1) < 100_000:
        if len(chosen) == len(stack):
            room[chosen.pop()] += len(components[len(stack) - 1])
        part = next(stack[-1], None)
        if part is None:
            stack.pop()
            continue
        chosen.append(part)
        room[part] -= len(components[len(stack) - 1])
        if len(chosen) == len(components):
            part_of = {qubit: part for component, part in zip(components, chosen, strict=True) for qubit in component}
            shares = [
                (places, [q for q in interactions.in_order_of_use if part_of[q] == i]) for i, places in enumerate(parts)
            ]
            return [share for share in shares if share[1]]
        stack.append(fits(components[len(stack)]))
    return None


def starting_layout(kind: str, shares: list[Share], region: Region, rng: Random) -> list[int]:
    """`seed` places one qubit, `snake` lays them along a path as they are used, and `cluster` packs them at random."""
    layout = [NOBODY] * sum(len(qubits) for _, qubits in shares)
    for places, qubits in shares:
        centre = rng.choice(places)
        # The other qubits go to the nearest spare places, which must all be in the same part.
        has_room = len(shares) == 1 and len(region.component_of(centre)) >= len(qubits) + PLACES_OFFERED
        if kind == "seed" and (has_room or len(region.components) == 1):
            chosen = [centre]
        elif kind == "snake":
            chosen = _path(region, places, len(qubits), rng)
        else:
            distance = region.distances[centre].tolist()
            chosen = sorted(places, key=lambda place: distance[place] + rng.random())[: len(qubits)]
            rng.shuffle(chosen)
        for qubit, place in zip(qubits, chosen, strict=False):
            layout[qubit] = place
    return layout


def _path(region: Region, places: list[int], length: int, rng: Random) -> list[int]:
    """A walk that visits no place twice. It backs out of dead ends for a while, and then jumps."""
    path: list[int] = []
    longest: list[int] = []
    free = set(places)

    def options() -> Iterator[int]:
        near = [place for place in region.neighbours[path[-1]] if place in free] if path else [rng.choice(places)]
        return iter(sorted(near, key=lambda place: len(free.intersection(region.neighbours[place])) + rng.random()))

    stack = [options()]
    for _ in range(20 * length):
        if not stack or len(longest) == length:
            break
        if (place := next(stack[-1], None)) is not None:
            path.append(place)
            free.remove(place)
            stack.append(options())
            longest = list(path) if len(path) > len(longest) else longest
        elif stack.pop() and path:
            free.add(path.pop())
    distance = region.distances[longest[-1]].tolist()
    return (longest + sorted(set(places) - set(longest), key=distance.__getitem__))[:length]
