"""Choosing the kind of picture."""

from gatemap.circuit import Circuit
from gatemap.diagnostics import error, quote
from gatemap.draw import device
from gatemap.draw.diagram import lay_out
from gatemap.draw.latex import circuit_latex
from gatemap.draw.terminal import circuit_text
from gatemap.platform.model import Platform

_DEFAULT_WIDTH = 120


def render(subject: Circuit | Platform, format: str = "txt", *, width: int | None = None) -> str | bytes:
    """Text for `txt` and `tex`, and bytes for `svg`, `png` and `pdf`. A circuit folds at about `width` characters."""
    if format not in ("txt", "tex", "svg", "png", "pdf"):
        raise error("option", f"{quote(format)} is not a picture format", "choose txt, tex, svg, png or pdf")
    if isinstance(subject, Platform):
        as_text = {"txt": device.device_text, "tex": device.device_latex}.get(format)
        return as_text(subject.topology) if as_text else device.device_figure(subject.topology, format)
    diagram = lay_out(subject)
    width = width or _DEFAULT_WIDTH
    if not diagram.names:
        raise subject.error(0, "empty-circuit", "the circuit has no qubits to draw", "declare some")
    if format == "txt":
        return circuit_text(diagram, width)
    if format == "tex":
        return circuit_latex(diagram, width)
    from gatemap.draw.figure import circuit_figure

    return circuit_figure(diagram, width, format)
