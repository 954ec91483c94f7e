"""A platform with the errors of its calibration, and a layout on it."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from gatemap import limits
from gatemap.calibration.fit import widths_of
from gatemap.calibration.model import BROKEN, Calibration, GateKey
from gatemap.calibration.noise import DeviceNoise
from gatemap.diagnostics import error
from gatemap.draw.device import Point, graph_of, in_rows
from gatemap.draw.labels import Label
from gatemap.platform.model import Platform

if TYPE_CHECKING:
    from gatemap.draw.canvas import Canvas

_SCALE, _LARGE_SCALE, _RADIUS, _MARGIN = 50.0, 84.0, 11.5, 30.0
# Up to this many qubits, there is room to write the errors beside the edges.
_MOST_ANNOTATED = 30
_SCALES_WIDTH, _SCALES_HEIGHT = 150.0, 200.0
_RED, _GREEN, _UNKNOWN = "#d7191c", "#00785a", "#c8c8c8"


class ChipErrors(NamedTuple):
    # Of each qubit's readout, or `BROKEN` if a gate on that qubit alone is.
    qubits: list[float]
    # Of the best calibrated gate on each pair, or None if it has none.
    pairs: dict[tuple[int, int], float | None]


def chip_errors(platform: Platform, calibration: Calibration, pairs: Iterable[tuple[int, int]]) -> ChipErrors:
    noise = DeviceNoise(calibration, platform)
    widths = {name: widths_of(name, platform) for name in {key.name for key in calibration.gates}}

    def runs(name: str, qubits: tuple[int, ...]) -> bool:
        is_offered = bool(platform.overloads(name, qubits) or platform.rule_on(name, qubits))
        fits = len(qubits) in widths[name] or GateKey(name, qubits) in calibration.gates
        return is_offered and fits and (len(qubits) == 1 or platform.topology.has_edge(*qubits))

    def stated_on(*qubits: int) -> list[float]:
        calibrated = (name for name in widths if calibration.gate_error(name, qubits) is not None)
        return [noise.stated_error(name, qubits) for name in calibrated if runs(name, qubits)]

    qubits = [BROKEN if BROKEN in stated_on(q) else noise.readout_error(q) for q in range(platform.qubit_count)]
    return ChipErrors(qubits, {(a, b): min(stated_on(a, b) + stated_on(b, a), default=None) for a, b in pairs})


def _percent(value: float | None) -> str:
    if value is None:
        return "-"
    return "broken" if value == BROKEN else f"{100 * value:.3g}%"


def chip_text(platform: Platform, calibration: Calibration) -> str:
    topology = platform.topology
    named = (key.qubits for key in calibration.gates if len(key.qubits) == 2 and topology.adjacent(*key.qubits))
    # Full connectivity has too many pairs to list, so only those with a key are.
    pairs = {(min(edge), max(edge)) for edge in (named if topology.edges is None else topology.edges)}
    errors = chip_errors(platform, calibration, sorted(pairs))
    partners: dict[int, list[str]] = {}
    for pair, value in errors.pairs.items():
        for qubit, other in (pair, pair[::-1]):
            partners.setdefault(qubit, []).append(f"{other}: {_percent(value)}")
    lines = [f"qubit {'T1 (ns)':>11} {'T2 (ns)':>11}  readout  gate error with each neighbour"]
    for qubit, readout in enumerate(errors.qubits):
        t1, t2 = (f"{time:,.0f}" if time < math.inf else "-" for time in calibration.qubit(qubit)[:2])
        lines.append(f"{qubit:5} {t1:>11} {t2:>11} {_percent(readout):>8}  " + "  ".join(partners.get(qubit, ())))
    return "".join(line.rstrip() + "\n" for line in lines)


def chip_figure(platform: Platform, calibration: Calibration, file_format: str, layout: Sequence[int] = ()) -> bytes:
    """As `svg`, `png` or `pdf`. Entry i of the layout is the physical qubit of program qubit i."""
    from gatemap.draw.canvas import Canvas
    from gatemap.draw.colour_scale import ColourScale

    count = platform.qubit_count
    if not all(0 <= qubit < count for qubit in layout):
        raise error("layout", "the layout names a qubit that the platform lacks", f"the qubits are 0 to {count - 1}")
    graph = graph_of(platform.topology)
    places, edges = graph.points, [(a, b) for a, b, _ in graph.edges]
    if len(places) != count:
        # The graph has a node for each core, since full connectivity would be a black disc.
        places, edges = in_rows(count), []
    if count + len(edges) > limits.DRAWN_CELLS.value // 10:
        raise error(*limits.DRAWN_CELLS.complaint("the chip, at ten cells for each qubit and edge,"))
    errors = chip_errors(platform, calibration, edges)
    is_annotated = count <= _MOST_ANNOTATED and len(edges) <= 2 * count
    scale = _LARGE_SCALE if is_annotated else _SCALE
    left, top = min(x for x, _ in places), max(y for _, y in places)
    points = [((x - left) * scale + _MARGIN, (top - y) * scale + _MARGIN) for x, y in places]
    width, height = (max(values) + _MARGIN for values in zip(*points, strict=True))
    canvas = Canvas(width + _SCALES_WIDTH, max(height, _SCALES_HEIGHT + 60))
    readouts = ColourScale("Blues", [value for value in errors.qubits if value != BROKEN])
    gates = ColourScale("YlOrBr", [value for value in errors.pairs.values() if value and value != BROKEN])

    for (a, b), value in errors.pairs.items():
        middle = ((points[a][0] + points[b][0]) / 2, (points[a][1] + points[b][1]) / 2)
        if value == BROKEN:
            canvas.line(points[a], points[b], colour=_RED, dashed=True)
            _cross(canvas, middle, 4)
            continue
        weight = 5.0 if len(edges) <= 2 * count else 1.2
        canvas.line(points[a], points[b], colour=gates.colour(value) if value else _UNKNOWN, weight=weight)
        if is_annotated and value is not None:
            canvas.box(middle[0] - 14, middle[1] - 6, middle[0] + 14, middle[1] + 6, fill="white", edge=_UNKNOWN)
            canvas.label(*middle, Label(_percent(value)), 8)
    for qubit in layout:
        canvas.circle(points[qubit], _RADIUS + 3.5, fill=_GREEN)
    for qubit, (point, value) in enumerate(zip(points, errors.qubits, strict=True)):
        is_coloured = 0 < value < BROKEN
        canvas.circle(point, _RADIUS, fill=readouts.colour(value) if is_coloured else "white")
        if value == BROKEN:
            _cross(canvas, point, _RADIUS)
        ink = "white" if is_coloured and readouts.is_dark(value) else "black"
        canvas.label(*point, Label(str(qubit)), 10 if qubit < 1000 else 7, ink)
    for number, qubit in enumerate(layout):
        _tag(canvas, (points[qubit][0], points[qubit][1] - _RADIUS - 8), str(number))

    readouts.draw(canvas, width + 12, _SCALES_HEIGHT, "readout error")
    gates.draw(canvas, width + 84, _SCALES_HEIGHT, "two-qubit error")
    if BROKEN in (*errors.qubits, *errors.pairs.values()):
        _cross(canvas, (width + 17, _SCALES_HEIGHT + 42), 4)
        canvas.label(width + 44, _SCALES_HEIGHT + 42, Label("broken"), 9)
    if layout:
        _tag(canvas, (width + 17, _SCALES_HEIGHT + 22), "i")
        canvas.label(width + 70, _SCALES_HEIGHT + 22, Label("holds program qubit i"), 9)
    return canvas.save(file_format)


def _cross(canvas: "Canvas", centre: Point, size: float) -> None:
    x, y = centre
    for side in (-size, size):
        canvas.line((x - size, y - side), (x + size, y + side), colour=_RED, weight=1.8, layer=3)


def _tag(canvas: "Canvas", centre: Point, text: str) -> None:
    (x, y), half = centre, 3 + 2.4 * len(text)
    canvas.box(x - half, y - 6, x + half, y + 6, fill=_GREEN, edge=_GREEN)
    canvas.label(x, y, Label(text), 9, "white")
