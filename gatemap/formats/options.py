"""What a reader may be given, and what a writer gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gatemap.diagnostics import Diagnostic
from gatemap.source import PathLike

if TYPE_CHECKING:
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.platform.model import Platform


@dataclass(frozen=True)
class ReadOptions:
    gates: "GateFile | None" = None
    platform: "Platform | None" = None
    include_dirs: Sequence[PathLike] = ()
    # The values of OpenQASM 3 inputs, as numbers or expressions.
    inputs: Mapping[str, float | str] = field(default_factory=dict)
    # For a picture, a user's gate stays one box, and a gate of unknown meaning is no error.
    for_drawing: bool = False


@dataclass
class Written:
    text: str
    diagnostics: list[Diagnostic] = field(default_factory=list)
    # Where the language cannot keep the classical registers: the new name of each bit.
    bits: dict[str, str] = field(default_factory=dict)
