"""`gatemap show`."""

import json

import click

from gatemap.cli.inputs import FILE, open_gates
from gatemap.diagnostics import printable


@click.command("show")
@click.argument("gates", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Give every matrix, normalized and row-major.")
def command(gates: str, as_json: bool) -> None:
    """Show what each name in a gate file means.

    \b
    Example:
      gatemap show configs/qx-gates.json
    """
    from gatemap.gatefile.entry import describe_matrix, matrix_to_json

    entries = list((open_gates(gates, warn_of_names=True) or {}).values())
    if as_json:
        described = {
            e.name: {"kind": e.kind, "controls": e.controls, "targets": e.targets, "parameters": e.parameters}
            | {"matrix": None if e.parameters else matrix_to_json(e.operator().matrix)}
            for e in entries
        }
        print(
            "{" + ",".join(f"\n  {json.dumps(name)}: {json.dumps(value)}" for name, value in described.items()) + "\n}"
        )
        return
    rows = [("name", "gate", "controls", "targets", "submatrix or basis")]
    for e in entries:
        matrix = e.type.help if e.type and e.parameters else describe_matrix(e.operator().matrix)
        rows.append(
            (
                printable(e.name),
                "unitary" if "[" in e.describe() else e.describe(),
                str(e.controls),
                str(e.targets),
                matrix,
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
