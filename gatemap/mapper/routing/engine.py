"""Running the kernel, interpreted or compiled. Both give the same moves."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gatemap.mapper.routing import kernel
from gatemap.mapper.routing.kernel import NOBODY, PLACE, SWAP, Device, Graph, Style
from gatemap.mapper.routing.region import Region

_COMPILED = "gatemap.mapper.routing.compiled"

Tables = TypeVar("Tables", Graph, Device)


class Route(NamedTuple):
    """`events` are triples: RUN, a task and the place it bridges; or SWAP, an edge and the task it merges with."""

    cost: int
    depth: int
    start: list[int]
    end: list[int]
    events: Sequence[int]
    moves: int = 0


def can_compile() -> bool:
    return find_spec("numba") is not None


def is_compiled() -> bool:
    return _COMPILED in sys.modules


def device_tables(region: Region, sites: Sequence[Sequence[int]]) -> Device:
    distances = region.distances
    return Device(
        len(region),
        np.vstack([distances, *(region.hops[list(places)].min(axis=0) + 1 for places in sites)]).reshape(-1),
        [0, *accumulate(map(len, region.swap_partners))],
        [place for near in region.swap_partners for place in near],
        distances.argsort(axis=1, kind="stable").reshape(-1),
    )


class Engine:
    def __init__(self, device: Device, compiled: bool) -> None:
        self.compiled = compiled
        self._kernel: Any = import_module(_COMPILED) if compiled else kernel
        self.device = self.load(device)

    def _table(self, values: Any) -> Any:
        if self.compiled:
            return np.asarray(values, np.int64)
        return values.tolist() if isinstance(values, np.ndarray) else values

    def load(self, tables: Tables) -> Tables:
        return type(tables)(*(item if isinstance(item, int) else self._table(item) for item in tables))

    def route(self, graph: Graph, start: list[int], style: Style, width: int, seed: int) -> Route:
        path = self._kernel.search(graph, self.device, self._table(start), style, width, seed)
        if NOBODY in start:
            start = _trace_back(start, list(map(int, path)), self.device.size)
        cost, depth, end, events = self._kernel.replay(graph, self.device, self._table(start), path)
        return Route(int(cost), int(depth), start, list(map(int, end)), events, len(path) // 3)


def _trace_back(start: list[int], path: list[int], size: int) -> list[int]:
    """Where the qubits that were placed on the way must have been at the start."""
    start, origin, wear = list(start), list(range(size)), [0] * size
    for move, x, y in zip(path[0::3], path[1::3], path[2::3], strict=True):
        if move == PLACE:
            start[x] = origin[y]
        elif move == SWAP:
            origin[x], origin[y] = origin[y], origin[x]
            wear[origin[x]] += 1
            wear[origin[y]] += 1
    spare = iter(sorted(set(range(size)) - set(start), key=lambda place: (wear[place], place)))
    return [next(spare) if place == NOBODY else place for place in start]
