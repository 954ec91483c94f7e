"""A circuit in box-drawing characters."""

from gatemap.draw.diagram import Column, Diagram, Mark

_WIRES = " ─═"
_GLYPHS = {
    "dot": "●",
    "plus": "⊕",
    "cross": "╳",
    "square": "□",
    "slash": "/",
    "discard": "┤",
    "gap": " ",
    "store": "╩",
    "test": "●",
}
_CROSSINGS = {(False, "─"): "┼", (False, "═"): "╪", (True, "─"): "╫", (True, "═"): "╬"}
# Where a vertical line meets the top or the bottom of a box.
_JOINTS = {(False, 0): "┴", (False, 2): "┬", (True, 0): "╨", (True, 2): "╥"}


def _inside(mark: Mark) -> str | None:
    """The text in the mark's box, if it has one."""
    text = mark.label.text
    if mark.shape == "box":
        return f"  {text}" if mark.ports else text
    return {"meter": f"M {text}".strip(), "dmeter": f"{text or 'M'})", "ket": text}.get(mark.shape)


def _width(column: Column) -> int:
    """Always odd, so that a vertical line has a middle to run down."""
    widths = [3]
    for mark in column.marks:
        text = _inside(mark)
        widths.append(len(mark.label.text) + 2 if text is None else len(text) + 4)
    return max(widths) | 1


def _upright(highlighted: bool, double: bool) -> str:
    if highlighted:
        return "┃"
    return "║" if double else "│"


def _box_sides(y: int, first: int, last: int) -> tuple[str, str]:
    """The left and the right character of line `y` of a box. Wires run along the middle line of each row."""
    if y == first:
        return "┌", "┐"
    if y == last:
        return "└", "┘"
    return ("┤", "├") if y % 3 == 1 else ("│", "│")


def _draw(column: Column) -> list[str]:
    """Three lines for each row."""
    width = _width(column)
    middle = width // 2
    grid = [[" "] * width for _ in range(3 * len(column.before))]
    for row, (before, after) in enumerate(zip(column.before, column.after, strict=True)):
        grid[3 * row + 1] = [_WIRES[before]] * middle + [_WIRES[after]] * (width - middle)

    def write(y: int, text: str, x: int | None = None) -> None:
        x = middle - len(text) // 2 if x is None else x
        grid[y][x : x + len(text)] = text

    for element in column.elements:
        doubled = {}
        for top, bottom, double in element.links:
            for y in range(3 * top + 2, 3 * bottom + 1):
                doubled[y] = double
                upright = _upright(element.highlighted, double)
                grid[y][middle] = _CROSSINGS.get((double, grid[y][middle]), upright)
        for mark in element.marks:
            first, last = 3 * mark.row, 3 * (mark.row + mark.height) - 1
            text = _inside(mark)
            if text is not None:
                inner = len(text) + 2
                for y in range(first, last + 1):
                    left, right = _box_sides(y, first, last)
                    filling = " " if first < y < last else "─"
                    write(y, left + filling * inner + right)
                    if y in (first, last) and y in doubled:
                        write(y, _JOINTS[doubled[y], y % 3])
                write((first + last) // 2, text)
                for row, port in mark.ports:
                    write(3 * row + 1, port, middle - (inner + 2) // 2 + 1)
            elif mark.shape == "barrier":
                for y in range(first, last + 1):
                    write(y, "┊")
            elif mark.shape in _GLYPHS:
                write(first + 1, "[╳]" if element.highlighted else _GLYPHS[mark.shape])
                write(last, mark.label.text)
    return ["".join(line) for line in grid]


def circuit_text(diagram: Diagram, width: int) -> str:
    margin = max((len(name.text) for name in diagram.names), default=0) + 1
    folds = list(diagram.folds(_width, width - margin - 2))
    pages = []
    for number, fold in enumerate(folds):
        lines = []
        for y, parts in enumerate(zip(*map(_draw, fold), strict=True)):
            if y % 3 == 1:
                start = "«" if number else _WIRES[fold[0].before[y // 3]]
                end = "»" if number + 1 < len(folds) else _WIRES[fold[-1].after[y // 3]]
                lines.append(f"{diagram.names[y // 3].text:>{margin - 1}} {start}{''.join(parts)}{end}".rstrip())
            else:
                line = (" " * (margin + 1) + "".join(parts)).rstrip()
                if line and line not in lines[-1:]:
                    lines.append(line)
        pages.append("".join(line + "\n" for line in lines))
    return "\n".join(pages)
