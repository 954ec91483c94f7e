"""Judging a mapped circuit from any tool."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from gatemap.api.circuits import load_circuit
from gatemap.api.conformance import first_misfit
from gatemap.api.inputs import CircuitLike, GatesLike, PlatformLike, as_gates, as_json_source, as_platform
from gatemap.circuit import RESET_OUTCOME, Circuit, Measure, Prep, action_of, element_names, spans
from gatemap.diagnostics import error, plural
from gatemap.formats.cqasm.hazards import bits_without_result
from gatemap.formats.native import NativeCircuit
from gatemap.formats.qasm2circ.notation import notation_of
from gatemap.jsontext import parse_json
from gatemap.sim.equivalence import BitPair, Comparison, Undecidable, Verdict
from gatemap.sim.inference import judge_by_bits, judge_by_states
from gatemap.source import PathLike

_LAYOUT_REMARK = re.compile(r"^(?:#|//) (initial|final) layout: ([0-9]{1,9}(?:,[0-9]{1,9})*)$", re.MULTILINE)
_BIT_REMARK = re.compile(r"^# result (\S+) is in (\S+)$", re.MULTILINE)


def verify(
    source: CircuitLike,
    mapped: CircuitLike,
    platform: "PlatformLike | None" = None,
    gates: "GatesLike | None" = None,
    report: Mapping[str, Any] | PathLike | None = None,
) -> Verdict:
    """Whether `mapped` does what `source` does, and with a platform, whether it fits that.

    The layouts come from `report`, else from the comments that `map` writes, else they are inferred.
    """
    platform, gates = None if platform is None else as_platform(platform), None if gates is None else as_gates(gates)
    source, mapped = (load_circuit(each, gates=gates, platform=platform) for each in (source, mapped))
    report = None if report is None else _as_report(report)
    if platform is not None and (misfit := first_misfit(mapped, platform, gates)):
        return Verdict("different", misfit)
    text = mapped.source.text if mapped.source else ""
    remarks = {f"{when}_layout": list(map(int, places.split(","))) for when, places in _LAYOUT_REMARK.findall(text)}
    hints = {"bits": dict(_BIT_REMARK.findall(text))} | remarks
    if isinstance(mapped, NativeCircuit):
        # Its text is that of its source.
        hints = {"bits": {}, "initial_layout": mapped.initial_layout, "final_layout": mapped.final_layout}
    hints |= report or {}
    initial = _layout(hints, "initial_layout", source.qubit_count, required=report is not None)
    final = _layout(hints, "final_layout", source.qubit_count, required=report is not None)
    try:
        bits = _pair_bits(source, mapped, hints["bits"], final if initial else None)
        if bits is None:
            return Verdict("different", "the mapped circuit measures nothing")
        comparison = Comparison(source, mapped, bits)
        if initial is None or final is None:
            return judge_by_bits(comparison) if _results(source) else judge_by_states(comparison)
        if distance := comparison.difference(dict(enumerate(initial)), dict(enumerate(final))):
            return Verdict("different", f"for some input state their bits or states differ, by {distance:.2g} or more")
    except Undecidable as reason:
        return Verdict("unknown", str(reason))
    return Verdict("equal", "they give the same bits and the same state for every input state")


def _as_report(given: Mapping[str, Any] | PathLike) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return given
    document = parse_json(as_json_source(given, "a report"))
    if not isinstance(document.root, dict):
        raise document.source.error(0, "wrong-file", "a report is a JSON object", "pass what map --report wrote")
    return document.root


def _layout(hints: Mapping[str, Any], key: str, count: int, required: bool) -> list[int] | None:
    places = hints.get(key)
    if (
        isinstance(places, list)
        and all(type(p) is int and p >= 0 for p in places)
        and len(set(places)) == len(places) >= count
    ):
        return places[:count]
    if required:
        message = f'the report\'s "{key}" is not a list of {plural(count, "different qubit")}'
        raise error("layout", message, "pass the report that belongs to this circuit")
    return None


def _measurements(circuit: Circuit) -> list[Measure]:
    return [action for action in map(action_of, circuit.instructions) if isinstance(action, Measure)]


def _scratch_bits(circuit: Circuit) -> set[int]:
    return {bit for register, span in spans(circuit.bit_registers) if register.scratch for bit in span}


def _results(circuit: Circuit) -> dict[int, int]:
    """The qubit that each result bit is last measured from."""
    scratch = _scratch_bits(circuit)
    return {measure.bit: measure.qubit for measure in _measurements(circuit) if measure.bit not in scratch}


def _bit_numbers(circuit: Circuit) -> dict[str, int]:
    """Each bit by every name that a report or a comment may give it."""
    numbers = {name: bit for bit, name in enumerate(element_names(circuit.bit_registers))}
    numbers |= {name.removesuffix("[0]"): bit for name, bit in numbers.items()}
    if notation_of(circuit).wires:
        numbers |= {register.name: bit for bit, register in enumerate(circuit.qubit_registers)}
    return numbers


def _pair_bits(source: Circuit, mapped: Circuit, renamed: Any, final: Sequence[int] | None) -> list[BitPair] | None:
    """Every bit that either circuit writes, with its counterpart. None if only the source has results."""
    ours, theirs = _results(source), _results(mapped)
    if ours and not theirs:
        return None
    names = element_names(source.bit_registers)
    numbers = _bit_numbers(mapped)
    text = mapped.source.text if mapped.source else ""
    exempt = {numbers[name] for name in bits_without_result(text) if name in numbers}
    exempt |= {bit for name, bit in numbers.items() if name.startswith(RESET_OUTCOME) and bit >= source.bit_count}
    sizes = [register.size for register in source.bit_registers]
    keeps_registers = sizes == [register.size for register in mapped.bit_registers[: len(sizes)]]
    is_tied = (
        bool(theirs) and mapped.bit_registers[0].name == "b" and all(bit == qubit for bit, qubit in theirs.items())
    )
    # Where results move, a bit may be left holding a copy, or a value that the source later overwrites.
    may_be_stale = False
    if isinstance(renamed, dict) and renamed and all(str(renamed.get(names[bit])) in numbers for bit in ours):
        pairs = {bit: numbers[renamed[names[bit]]] for bit in ours}
        result_names = {names[bit] for bit in ours}
        exempt |= {numbers[str(new)] for old, new in renamed.items() if old not in result_names and str(new) in numbers}
        has_resets = any(isinstance(action_of(instruction), Prep) for instruction in source.instructions)
        may_be_stale = has_resets or len(_measurements(source)) > len(ours)
    elif is_tied and final is not None and len(set(ours.values())) == len(ours):
        pairs = {bit: final[qubit] for bit, qubit in ours.items()}
    elif not ours or keeps_registers:
        pairs = {bit: bit for bit in ours}
        if keeps_registers:
            exempt |= _scratch_bits(source)
    else:
        raise Undecidable("the classical registers differ, and nothing says which bit went where")
    others = sorted(theirs.keys() - pairs.values() - exempt)
    if others and may_be_stale:
        if _LAYOUT_REMARK.search(text) or _BIT_REMARK.search(text):
            raise Undecidable("the mapped circuit writes further bits, and nothing says whether they are results")
        # Another tool has dropped the comments, and the report's list of results is all there is.
        others = []
    return [*pairs.items(), *((None, bit) for bit in others)]
