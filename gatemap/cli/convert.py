"""`gatemap convert`."""

from typing import Any

import click

from gatemap.cli import inputs
from gatemap.cli.console import deliver, progress_line, refuse_to_overwrite, tell


@click.command("convert")
@click.argument("circuit", type=inputs.FILE)
@click.option("--to", type=inputs.FORMAT, required=True, help="The language to write.")
@inputs.output_option
@inputs.gates_option
@inputs.platform_option()
@inputs.reading_options
@inputs.force_option
def command(
    circuit: str, to: str, output: str | None, gates: str | None, platform: str | None, force: bool, **reading: Any
) -> None:
    """Write a circuit in another language, or refuse if that would change its meaning.

    \b
    Example:
      gatemap convert examples/adder.qasm --to cqasm3
    """
    from gatemap.api.circuits import write_circuit

    refuse_to_overwrite([output], [circuit, gates, platform], force)
    gate_file = inputs.open_gates(gates, warn_of_names=True)
    source = inputs.open_circuit(circuit, gate_file, inputs.open_platform(platform), **reading)
    with progress_line("writing"):
        written = write_circuit(source, to)
    tell(written.diagnostics)
    deliver(written.text, output)
