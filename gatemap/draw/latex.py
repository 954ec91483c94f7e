"""A circuit as a LaTeX document that uses quantikz."""

from gatemap.draw.diagram import Column, Diagram, Element, Mark

_WIRES = ("", r"\qw", r"\cw")
_HIGHLIGHT = "orange!90!black, very thick"
_COMMANDS = {
    "dot": r"\control{}",
    "plus": r"\targ{}",
    "cross": r"\targX{}",
    "slash": r"\push{/}",
    "discard": r"\push{\rule[-1ex]{0.8pt}{3ex}}",
    "gap": "",
}
# The node styles behind those commands, which would draw a quantum wire whatever the wire is.
_NODES = {"dot": "phase", "test": "phase", "plus": "circlewc", "cross": "crossx2", "store": "inner sep=0pt"}
_NODES |= {"square": "draw, fill=white, inner sep=2.5pt"}


def document(body: str, preamble: str = "") -> str:
    head = "\\documentclass[border=6pt]{standalone}\n\\usepackage{amsmath, amssymb, tikz}\n"
    return f"{head}{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _width(column: Column) -> float:
    return 5 + max((len(mark.label.text) for mark in column.marks), default=0)


def _cell(mark: Mark, column: Column, highlighted: bool) -> str:
    lines = column.before[mark.row]
    tex = mark.label.tex if mark.label.text else ""
    wire = _WIRES[lines]
    if mark.shape in _NODES and (lines != 1 or highlighted or mark.shape not in _COMMANDS):
        note = rf", label={{[yshift=-2pt]below:\ensuremath{{\scriptstyle {tex}}}}}" if tex else ""
        highlight = f", {_HIGHLIGHT}" if highlighted else ""
        return f"|[{_NODES[mark.shape]}{highlight}{note}]| {{}} {wire}"
    if mark.shape == "meter":
        return rf"\meter{{\ensuremath{{\scriptstyle {tex}}}}}" if tex else r"\meter{}"
    if mark.shape == "dmeter":
        return rf"\meterD{{{tex or 'M'}}}"
    if mark.shape == "barrier":
        if mark.height == 1:
            return r"\push{\vdots}"
        reach = "d" * (mark.height - 1)
        return rf"{wire} \arrow[{reach}, dash, dashed, gray, shorten <=-3mm, shorten >=-3mm]"
    if mark.shape in ("box", "ket"):
        entering = list(enumerate(column.before[mark.row : mark.row + mark.height], 1))
        options = [f"wires={mark.height}"] if mark.height > 1 else []
        for key, kind in (("cwires", 2), ("nwires", 0)):
            if listed := [str(number) for number, lines in entering if lines == kind]:
                options.append(f"{key}={{{','.join(listed)}}}")
        padding = r"\quad " if mark.ports else ""
        return r"\gate" + (f"[{', '.join(options)}]" if options else "") + f"{{{padding}{tex}{padding}}}"
    return _COMMANDS.get(mark.shape, wire)


def _add(cells: list[str], element: Element, column: Column) -> None:
    for mark in element.marks:
        cells[mark.row] = _cell(mark, column, element.highlighted)
        for row, port in mark.ports:
            cells[row] += rf" \gateinput{{${port}$}}" if port.isdigit() else r" \gateinput{$\bullet$}"
    for top, bottom, double in element.links:
        joined = {_COMMANDS["dot"]: r"\ctrl", _COMMANDS["cross"]: r"\swap"}.get(cells[top])
        if element.highlighted:
            cells[top] += rf" \arrow[{'d' * (bottom - top)}, dash, {_HIGHLIGHT}]"
        elif joined and not double:
            cells[top] = f"{joined}{{{bottom - top}}}"
        else:
            cells[top] += rf" \v{'c' if double else 'q'}w{{{bottom - top}}}"


def _cells(column: Column) -> list[str]:
    cells = [_WIRES[lines] for lines in column.before]
    for element in column.elements:
        _add(cells, element, column)
    return cells


def circuit_latex(diagram: Diagram, width: int) -> str:
    pictures = []
    for fold in diagram.folds(_width, width, slack=1.25):
        rows = zip(diagram.names, *map(_cells, fold), fold[-1].after, strict=True)
        lines = [rf"  \lstick{{${name.tex}$}} \& " + r" \& ".join([*cells, _WIRES[end]]) for name, *cells, end in rows]
        # With \& between the cells, a matrix in a label can have its own &.
        begin = r"\hbox{\begin{quantikz}[ampersand replacement=\&, column sep=0.35cm]"
        pictures.append(begin + "\n" + " \\\\\n".join(lines) + "\n\\end{quantikz}}")
    return document("\\vbox{\n" + "\n\\bigskip\n".join(pictures) + "\n}", "\\usetikzlibrary{quantikz}\n")
