"""Reading and writing circuits."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from gatemap.circuit import Circuit
from gatemap.formats import languages
from gatemap.formats.options import ReadOptions, Written, no_progress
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
    ion_angles: str | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Circuit:
    """Read a circuit in any of the five languages. `gates` and `platform` give meanings to its names."""
    options = ReadOptions(gates, platform, include_dirs, inputs or {}, for_drawing, ion_angles, progress or no_progress)
    return languages.read(read_source(path), options, format)


def parse_circuit(
    text: str,
    *,
    format: str | None = None,
    gates: "GateFile | None" = None,
    platform: "Platform | None" = None,
    include_dirs: Sequence[PathLike] = (),
    inputs: Mapping[str, float | str] | None = None,
    for_drawing: bool = False,
    ion_angles: str | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Circuit:
    """Like `load_circuit`, from text."""
    options = ReadOptions(gates, platform, include_dirs, inputs or {}, for_drawing, ion_angles, progress or no_progress)
    return languages.read(Source(text), options, format)


def write_circuit(circuit: Circuit, format: str) -> Written:
    """The circuit in a language, with notes on what was dropped, renamed or moved."""
    return languages.write(circuit, format)
