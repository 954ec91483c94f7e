"""How the public objects show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from itertools import islice

_MOST_ROWS = 100


def picture_of(subject: object) -> str | None:
    """SVG, or None for the notebook to show the `repr`."""
    # By name, since drawing is layers above the objects that ask for it.
    picture: str | None = import_module("gatemap.draw.notebook").notebook_svg(subject)
    return picture


def table_of(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    from html import escape

    shown = list(islice(rows, _MOST_ROWS + 1))
    shown[_MOST_ROWS:] = [["..."]] * (len(shown) > _MOST_ROWS)
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in heading)]
    lines += ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in shown)
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
