"""`gatemap convert`."""

import os
import sys
from typing import TYPE_CHECKING, Any

import click

from gatemap.cli import inputs
from gatemap.cli.console import deliver, progress_line, refuse_to_overwrite, tell

if TYPE_CHECKING:
    from gatemap.formats.languages import Format

# Several languages share .qasm and .cq. Each stands for the one that most tools read.
LANGUAGE_BY_EXTENSION: dict[str, "Format"] = {
    ".qasm": "openqasm2",
    ".qasm2": "openqasm2",
    ".qasm3": "openqasm3",
    ".cq": "cqasm1",
    ".cqasm": "cqasm1",
    ".cq1": "cqasm1",
    ".cq3": "cqasm3",
}


@click.command("convert")
@click.argument("circuit", type=inputs.FILE)
@click.option("--to", type=inputs.FORMAT, help="The language to write.  [default: by the extension of -o]")
@inputs.output_option
@inputs.gates_option
@inputs.platform_option()
@inputs.reading_options
@inputs.force_option
def command(
    circuit: str, to: "Format | None", output: str | None, gates: str | None, platform: str | None, force: bool,
    **reading: Any,
) -> None:  # fmt: skip
    """Write a circuit in another language, or refuse if that would change its meaning.

    \b
    Example:
      gatemap convert adder --to cqasm3
      gatemap convert adder -o adder.cq
    """
    from gatemap.api.circuits import write_circuit

    language = to or _language_for(output)
    refuse_to_overwrite([output], [circuit, gates, platform], force)
    gate_file = inputs.open_gates(gates, warn_of_names=True)
    source = inputs.open_circuit(circuit, gate_file, inputs.open_platform(platform), **reading)
    with progress_line("writing"):
        written = write_circuit(source, language)
    tell(written.diagnostics)
    deliver(written.text, output)
    if to is None:
        print(f"written as {language}, going by the extension; --to picks another language", file=sys.stderr)


def _language_for(output: str | None) -> "Format":
    extension = os.path.splitext(output or "")[1].lower()
    if extension in LANGUAGE_BY_EXTENSION:
        return LANGUAGE_BY_EXTENSION[extension]
    if extension in (".svg", ".png", ".pdf", ".tex"):
        raise click.UsageError(f"convert writes circuits; for a {extension} picture, use gatemap draw")
    languages, extensions = ", ".join(inputs.FORMAT.choices), ", ".join(LANGUAGE_BY_EXTENSION)
    raise click.UsageError(f"name the language with --to ({languages}), or end the name of -o in one of {extensions}")
