"""A checked bridge between OpenQL's named gates and DQCsim's matrices.

The names in `__all__` are the public API. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gatemap.version import __version__

if TYPE_CHECKING:
    from gatemap.api.circuits import load_circuit, parse_circuit, write_circuit
    from gatemap.api.mapping import map_circuit
    from gatemap.api.running import RunResult, run
    from gatemap.api.verifying import verify
    from gatemap.calibration.load import load_calibration
    from gatemap.calibration.model import Calibration
    from gatemap.check.linter import assert_valid, check_files
    from gatemap.circuit import Circuit
    from gatemap.diagnostics import Diagnostic, GatemapError
    from gatemap.draw.pictures import render
    from gatemap.formats.openqasm.tree import ASTType, syntax_tree
    from gatemap.gatefile.entry import MatrixGate, NamedGate
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.gatefile.load import load_gates, parse_gates
    from gatemap.mapper.report.mapped_circuit import MappedCircuit
    from gatemap.platform.derive import derive_gates
    from gatemap.platform.load import load_platform
    from gatemap.platform.model import Platform

_HOMES = {
    "api.circuits": "load_circuit parse_circuit write_circuit",
    "api.running": "RunResult run",
    "api.verifying": "verify",
    "calibration.load": "load_calibration",
    "calibration.model": "Calibration",
    "check.linter": "assert_valid check_files",
    "circuit": "Circuit",
    "diagnostics": "Diagnostic GatemapError",
    "draw.pictures": "render",
    "formats.openqasm.tree": "ASTType syntax_tree",
    "gatefile.entry": "MatrixGate NamedGate",
    "gatefile.gatefile": "GateFile",
    "gatefile.load": "load_gates parse_gates",
    "api.mapping": "map_circuit",
    "mapper.report.mapped_circuit": "MappedCircuit",
    "platform.derive": "derive_gates",
    "platform.load": "load_platform",
    "platform.model": "Platform",
}

__all__ = [
    "ASTType", "Calibration", "Circuit", "Diagnostic", "GateFile", "GatemapError", "MappedCircuit", "MatrixGate",
    "NamedGate", "Platform", "RunResult", "__version__", "assert_valid", "check_files", "derive_gates",
    "load_calibration", "load_circuit", "load_gates", "load_platform", "map_circuit", "parse_circuit",
    "parse_gates", "render", "run", "syntax_tree", "verify", "write_circuit",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"gatemap.{module}"), name)
    raise AttributeError(f"module 'gatemap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
