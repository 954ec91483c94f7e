"""Which program qubit is on which wire of a mapped circuit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gatemap.circuit import Circuit, Gate, Instruction
from gatemap.diagnostics import Diagnostic, error, plural
from gatemap.draw.labels import Label, plain
from gatemap.formats.native import NativeCircuit

# For each physical qubit that holds a program qubit, the name of that.
Holders = dict[int, Label]

_LAYOUT_COMMENT = re.compile(r"^(?:#|//) (initial|final) layout:(.*)$", re.MULTILINE)
_PLACES = re.compile(r"[0-9]{1,9}(,[0-9]{1,9})*")


class Placement(NamedTuple):
    start: Holders
    end: Holders
    # Whether the visible swaps lead from the start to the end. Only then is it known who is where in between.
    is_traceable: bool = False
    # What a reader needs to be told of the names.
    legend: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()


def is_inserted_swap(instruction: Instruction) -> bool:
    return isinstance(instruction, Gate) and instruction.operator.label == "inserted" and not instruction.line


def swapped(holders: Holders, a: int, b: int) -> Holders:
    other = {a: b, b: a}
    return {other.get(place, place): name for place, name in holders.items()}


def placement_of(circuit: Circuit, qubit_names: Sequence[str] = ()) -> Placement:
    """It is empty unless the circuit is mapped, or was read from a file that `map` wrote."""
    if isinstance(circuit, NativeCircuit):
        return _placement(circuit, circuit.initial_layout, circuit.final_layout, qubit_names)
    comments = _LAYOUT_COMMENT.findall(circuit.source.text) if circuit.source else []
    if not comments:
        return Placement({}, {})
    layouts = {when: _layout(text.strip(), circuit.qubit_count) for when, text in comments}
    initial, final = layouts.get("initial"), layouts.get("final")
    if len(comments) == 2 and initial and final and len(initial) == len(final):
        return _placement(circuit, initial, final, qubit_names)
    message = "the comments on the layout do not fit this circuit, so no program qubits are shown"
    warning = circuit.diagnostic("warning", 0, "layout", message, "map the circuit again, or remove them")
    return Placement({}, {}, diagnostics=(warning,))


def _layout(text: str, qubit_count: int) -> list[int] | None:
    if not _PLACES.fullmatch(text):
        return None
    places = [int(place) for place in text.split(",")]
    return places if len(set(places)) == len(places) and max(places) < qubit_count else None


def _placement(circuit: Circuit, initial: list[int], final: list[int], qubit_names: Sequence[str]) -> Placement:
    if qubit_names and len(qubit_names) != len(initial):
        message = f"there are {plural(len(qubit_names), 'name')} for {plural(len(initial), 'program qubit')}"
        raise error("option", message, "give one name for each")
    if not initial:
        return Placement({}, {})
    names = [plain(name) for name in qubit_names or [f"p{qubit}" for qubit in range(len(initial))]]
    start, end = dict(zip(initial, names, strict=True)), dict(zip(final, names, strict=True))
    legend = ["left: program qubit → physical qubit; right: program qubit at the end"]
    if not isinstance(circuit, NativeCircuit):
        return Placement(start, end, False, (*legend, "the layouts are those in the file's comments"))
    swaps = [instruction.qubits for instruction in circuit.instructions if is_inserted_swap(instruction)]
    holders = start
    for swap in swaps:
        holders = swapped(holders, *swap)
    if holders != end:
        legend.append("qubits also change places where no swap is drawn, so only the ends are named")
    # Without any swap drawn, there may be hidden ones that happen to cancel.
    return Placement(start, end, bool(swaps) and holders == end, tuple(legend))
