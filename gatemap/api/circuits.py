"""Reading and writing circuits."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gatemap.api import inputs as arguments
from gatemap.api.inputs import CircuitLike, GatesLike, PlatformLike
from gatemap.circuit import Circuit
from gatemap.diagnostics import Diagnostic
from gatemap.formats import languages
from gatemap.formats.languages import Format
from gatemap.formats.options import IonAngles, ReadOptions, Written, no_progress
from gatemap.source import PathLike


def load_circuit(
    path: CircuitLike,
    *,
    format: Format | None = None,
    gates: "GatesLike | None" = None,
    platform: "PlatformLike | None" = None,
    include_dirs: Sequence[PathLike] = (),
    inputs: Mapping[str, float | str] | None = None,
    for_drawing: bool = False,
    ion_angles: IonAngles | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Circuit:
    """Read a circuit in any of the five languages, or take Qiskit's. `gates` and `platform` give its names meaning."""
    options = ReadOptions(
        None if gates is None else arguments.as_gates(gates),
        None if platform is None else arguments.as_platform(platform),
        arguments.as_folders(include_dirs),
        arguments.as_mapping(inputs, "inputs"),
        for_drawing,
        ion_angles,
        arguments.as_callback(progress) or no_progress,
    )
    return arguments.as_circuit(path, options, format)


def parse_circuit(
    text: str,
    *,
    format: Format | None = None,
    gates: "GatesLike | None" = None,
    platform: "PlatformLike | None" = None,
    include_dirs: Sequence[PathLike] = (),
    inputs: Mapping[str, float | str] | None = None,
    for_drawing: bool = False,
    ion_angles: IonAngles | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Circuit:
    """Like `load_circuit`, from text."""
    if not isinstance(text, str):
        raise arguments.wrong_argument(text, "text")
    return load_circuit(
        Written(text), format=format, gates=gates, platform=platform, include_dirs=include_dirs, inputs=inputs,
        for_drawing=for_drawing, ion_angles=ion_angles, progress=progress,
    )  # fmt: skip


def write_circuit(circuit: CircuitLike, format: Format) -> Written:
    """The circuit in a language, with notes on what was dropped, renamed or moved."""
    return languages.write(load_circuit(circuit), format)


def syntax_tree(path: PathLike, *, save_source: bool = False, include_dirs: Sequence[PathLike] = ()) -> dict[str, Any]:
    """An OpenQASM 2 file in the sections `t_sect`, `c_sect`, `s_sect` and `g_sect`. Only the syntax is checked."""
    from gatemap.formats.openqasm import tree

    if not arguments.is_path(path):
        raise arguments.wrong_argument(path, "a path")
    return tree.syntax_tree(path, save_source=save_source, include_dirs=arguments.as_folders(include_dirs))


def to_qiskit(circuit: CircuitLike) -> Any:
    """A Qiskit `QuantumCircuit`. That of a mapped circuit has its `layout`."""
    from gatemap.api.qiskit_bridge.writing import as_quantum_circuit

    return as_quantum_circuit(load_circuit(circuit))


def circuit_and_warnings(
    given: CircuitLike, gates: "GatesLike | None", platform: "PlatformLike | None"
) -> tuple[Circuit, list[Diagnostic]]:
    """A caller that has not loaded the circuit has not seen what reading it found either."""
    circuit = load_circuit(given, gates=gates, platform=platform)
    return circuit, [] if circuit is given or arguments.is_mapped(given) else list(circuit.diagnostics)
