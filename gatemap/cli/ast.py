"""`gatemap ast`."""

import json

import click

from gatemap.cli.console import progress_line
from gatemap.cli.inputs import FILE, include_option


@click.command("ast")
@click.argument("circuit", type=FILE)
@click.option("--save-source", is_flag=True, help="Keep the source text in the tree.")
@include_option
def command(circuit: str, save_source: bool, include_dirs: tuple[str, ...]) -> None:
    """Print the syntax tree of an OpenQASM 2 file as JSON, in the layout of nuqasm2.

    \b
    Example:
      gatemap ast adder --save-source
    """
    from gatemap.formats.openqasm.tree import syntax_tree

    with progress_line():
        tree = syntax_tree(circuit, save_source=save_source, include_dirs=include_dirs)
        text = json.dumps(tree, indent=2, default=lambda member: member.name)
    print(text)
