"""Reading and writing circuits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from gatemap.circuit import Circuit
from gatemap.formats import languages
from gatemap.formats.options import ReadOptions, Written
from gatemap.source import PathLike, Source, read_source

if TYPE_CHECKING:
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.platform.model import Platform


def load_circuit(
    path: PathLike,
    *,
    format: str | None = None,
    gates: "GateFile | None" = None,
    platform: "Platform | None" = None,
    include_dirs: Sequence[PathLike] = (),
    inputs: Mapping[str, float | str] | None = None,
    for_drawing: bool = False,
) -> Circuit:
    """Read a circuit in any of the five languages. `gates` and `platform` give meanings to its names."""
    return languages.read(
        read_source(path), ReadOptions(gates, platform, include_dirs, inputs or {}, for_drawing), format
    )


def parse_circuit(
    text: str,
    *,
    format: str | None = None,
    gates: "GateFile | None" = None,
    platform: "Platform | None" = None,
    include_dirs: Sequence[PathLike] = (),
    inputs: Mapping[str, float | str] | None = None,
    for_drawing: bool = False,
) -> Circuit:
    """Like `load_circuit`, from text."""
    return languages.read(Source(text), ReadOptions(gates, platform, include_dirs, inputs or {}, for_drawing), format)


def write_circuit(circuit: Circuit, format: str) -> Written:
    """The circuit in a language, with notes on what was dropped, renamed or moved."""
    return languages.write(circuit, format)
