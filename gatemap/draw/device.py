"""A platform's qubits and edges."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gatemap.diagnostics import plural
from gatemap.draw.labels import Label
from gatemap.draw.latex import document
from gatemap.platform.topology import Topology

Point = tuple[float, float]

# Past this, full connectivity is a black disc, so a whole core is drawn as one node.
_MOST_FULLY_CONNECTED = 32
_MOST_CORES = 16
_MOST_RELAXED = 400


class Graph(NamedTuple):
    """Neighbours are about 1 apart. An edge that runs both ways is listed once, without an arrow."""

    names: list[str]
    points: list[Point]
    edges: list[tuple[int, int, bool]]


def _ring(count: int, centre: Point = (0, 0), spacing: float = 1.0) -> list[Point]:
    radius = spacing / (2 * math.sin(math.pi / count)) if count > 1 else 0
    turns = (math.tau * i / count for i in range(count))
    return [(centre[0] + radius * math.sin(turn), centre[1] + radius * math.cos(turn)) for turn in turns]


def in_rows(count: int) -> list[Point]:
    side = math.isqrt(count - 1) + 1
    return [(qubit % side, -(qubit // side)) for qubit in range(count)]


def _relaxed(topology: Topology) -> list[Point]:
    """Positions whose distances match the numbers of edges between qubits, by stress majorization."""
    count = topology.qubit_count
    if count > _MOST_RELAXED or count < 3:
        return in_rows(count)
    steps = np.where(np.eye(count), 0.0, np.inf)
    for a, b in topology.edges or ():
        steps[a, b] = steps[b, a] = 1
    for via in range(count):
        steps = np.minimum(steps, steps[:, [via]] + steps[[via]])
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ steps**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1])) + np.array(_ring(count)) * 0.01
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    for _ in range(150):
        apart = points[:, None] - points[None]
        ideal = points[None] + apart * (steps / (np.linalg.norm(apart, axis=2) + 1e-9))[..., None]
        points = (weights[..., None] * ideal).sum(axis=1) / weights.sum(axis=1)[:, None]
    return [(x, y) for x, y in points.tolist()]


def graph_of(topology: Topology) -> Graph:
    count, size, cores = topology.qubit_count, topology.core_size, topology.cores
    if topology.edges is None and count > _MOST_FULLY_CONNECTED:
        if cores > _MOST_CORES:
            cores, size = 1, count
        names = [f"{core * size}–{(core + 1) * size - 1}" for core in range(cores)]
        return Graph(names, _ring(cores, spacing=2), [(a, b, False) for a, b in combinations(range(cores), 2)])
    pairs = (
        combinations(range(count), 2) if topology.edges is None else sorted({tuple(sorted(e)) for e in topology.edges})
    )
    edges = [
        (a, b, not topology.has_edge(b, a)) if topology.has_edge(a, b) else (b, a, True)
        for a, b in pairs
        if topology.adjacent(a, b)
    ]
    given = [topology.positions.get(qubit) for qubit in range(count)]
    if None not in given and len(set(given)) == count:
        points = [point for point in given if point]
        unit = min((math.dist(points[a], points[b]) for a, b, _ in edges), default=1.0)
        points = [(x / unit, y / unit) for x, y in points]
        if max(abs(value) for point in points for value in point) < 10 * count:
            return Graph(list(map(str, range(count))), points, edges)
    if topology.edges is None:
        points = [point for centre in _ring(cores, spacing=1.5 + size / 3) for point in _ring(size, centre)]
    else:
        points = _relaxed(topology)
    return Graph(list(map(str, range(count))), points, edges)


def device_text(topology: Topology) -> str:
    head = plural(topology.qubit_count, "qubit")
    if topology.edges is None:
        cores = f" in {topology.cores} cores of {topology.core_size}, each" if topology.cores > 1 else ","
        ports = "all" if topology.links_cores(topology.core_size - 1) else f"the first {topology.comm_qubits}"
        links = "" if topology.is_complete else f"; {ports} of each core can teleport to the other cores"
        return f"{head}{cores} fully connected{links}\n"
    lines = [f"{head}, {plural(len(topology.edges), 'directed edge')}", *_grid_lines(topology)]
    for qubit in range(topology.qubit_count):
        arrows = (f"{_arrow(topology, qubit, other)} {other}" for other in topology.neighbours(qubit))
        lines.append(f"{qubit:4}: " + "  ".join(arrows))
    return "".join(line.rstrip() + "\n" for line in lines)


def _arrow(topology: Topology, qubit: int, neighbour: int) -> str:
    leaves, arrives = topology.has_edge(qubit, neighbour), topology.has_edge(neighbour, qubit)
    if leaves == arrives:
        return "↔"
    return "→" if leaves else "←"


def _edge_stroke(across: int, down: int) -> str:
    if down == 0:
        return "───"
    if across == 0:
        return " │ "
    return " ╲ " if (across > 0) == (down > 0) else " ╱ "


def _grid_lines(topology: Topology) -> list[str]:
    """A map in characters, if the platform's coordinates put every edge between neighbouring cells."""
    places = topology.positions
    if len(set(places.values())) != topology.qubit_count or set(places) != set(range(topology.qubit_count)):
        return []
    xs = sorted({x for x, _ in places.values()})
    ys = sorted({y for _, y in places.values()}, reverse=True)
    cells = {qubit: (2 * xs.index(x), 2 * ys.index(y)) for qubit, (x, y) in places.items()}
    if len(xs) > 20:
        return []
    grid = [["   "] * (2 * len(xs)) for _ in range(2 * len(ys) - 1)]
    for a, b in topology.edges or ():
        (x1, y1), (x2, y2) = cells[a], cells[b]
        if max(abs(x2 - x1), abs(y2 - y1)) > 2:
            return []
        stroke = _edge_stroke(x2 - x1, y2 - y1)
        x, y = (x1 + x2) // 2, (y1 + y2) // 2
        grid[y][x] = stroke if grid[y][x] in ("   ", stroke) else " ╳ "
    for qubit, (x, y) in cells.items():
        grid[y][x] = f"{qubit:^3}"
    return ["", *("  " + "".join(row) for row in grid), ""]


def device_latex(topology: Topology) -> str:
    graph = graph_of(topology)
    nodes = [
        f"\\node (n{i}) at ({x:.3f}, {y:.3f}) {{{name.replace('–', '--')}}};"
        for i, (name, (x, y)) in enumerate(zip(graph.names, graph.points, strict=True))
    ]
    edges = [f"\\draw[{'-latex' if directed else '-'}] (n{a}) -- (n{b});" for a, b, directed in graph.edges]
    style = "scale=1.4, thick, every node/.style={circle, draw, fill=blue!5, minimum size=7mm, inner sep=1pt}"
    return document("\n".join([f"\\begin{{tikzpicture}}[{style}]", *nodes, *edges, "\\end{tikzpicture}"]))


def device_figure(topology: Topology, file_format: str) -> bytes:
    from gatemap.draw.canvas import INK, SHADE, Canvas, extent

    graph = graph_of(topology)
    scale = 46.0
    radius = max(11.0, extent(Label(graph.names[-1]))[0] / 2 + 4)
    left, top = min(x for x, _ in graph.points), max(y for _, y in graph.points)
    points = [((x - left) * scale + radius + 8, (top - y) * scale + radius + 8) for x, y in graph.points]
    canvas = Canvas(*(max(values) + radius + 8 for values in zip(*points, strict=True)))
    for a, b, directed in graph.edges:
        canvas.line(points[a], points[b], weight=1.2 if len(graph.edges) < 3 * len(points) else 0.4)
        if directed:
            start, end = complex(*points[a]), complex(*points[b])
            back = (start - end) / (abs(start - end) or 1)
            corners = (end + back * (radius + offset) for offset in (0, 7 + 3j, 7 - 3j))
            canvas.polygon(*((corner.real, corner.imag) for corner in corners), fill=INK)
    for name, point in zip(graph.names, points, strict=True):
        canvas.circle(point, radius, fill=SHADE)
        canvas.label(*point, Label(name))
    return canvas.save(file_format)
