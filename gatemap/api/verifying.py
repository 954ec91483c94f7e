"""Judging a mapped circuit from any tool."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from gatemap.circuit import Barrier, Circuit, Gate, Measure, action_of, element_names, spans
from gatemap.diagnostics import error, plural
from gatemap.gatefile.gatefile import GateFile
from gatemap.platform.availability import obstacle
from gatemap.platform.judge import Judge
from gatemap.platform.model import Platform
from gatemap.sim.equivalence import Verdict, compare

_LAYOUT_REMARK = re.compile(r"^(?:#|//) (initial|final) layout: ([0-9]{1,9}(?:,[0-9]{1,9})*)$", re.MULTILINE)
_BIT_REMARK = re.compile(r"^# result (\S+) is in (\S+)$", re.MULTILINE)


def verify(
    source: Circuit,
    mapped: Circuit,
    platform: Platform | None = None,
    gates: GateFile | None = None,
    report: Mapping[str, Any] | None = None,
) -> Verdict:
    """Whether `mapped` does what `source` does, and with a platform, whether it fits that.

    The layouts come from `report`, else from the comments that `map` writes, else they are inferred.
    """
    if platform is not None and (misfit := _misfit(mapped, Judge(platform, gates))):
        return Verdict("different", misfit)
    text = mapped.source.text if mapped.source else ""
    remarks = {f"{when}_layout": list(map(int, places.split(","))) for when, places in _LAYOUT_REMARK.findall(text)}
    hints = {"bits": dict(_BIT_REMARK.findall(text))} | remarks | dict(report or {})
    initial, final = (
        _layout(hints, key, source.qubit_count, report is not None) for key in ("initial_layout", "final_layout")
    )
    if initial is None or final is None:
        initial = final = None
    bits = _match_bits(source, mapped, hints["bits"], final)
    if isinstance(bits, Verdict):
        return bits
    return compare(source, mapped, bits, initial, final)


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


def _misfit(mapped: Circuit, judge: Judge) -> str | None:
    """Gates are held to the platform's edges, and where they have its names, to the qubits they exist on."""
    platform, seen = judge.platform, set()
    for instruction in mapped.instructions:
        action = action_of(instruction)
        if isinstance(action, Barrier):
            continue
        operator, qubits = action.operator if isinstance(action, Gate) else action.basis, action.qubits
        if (operator.label, qubits) in seen:
            continue
        seen.add((operator.label, qubits))
        if name := (operator.label or "").strip().lower():
            reason = obstacle(judge, name, qubits)
        elif max(qubits) >= platform.qubit_count:
            reason = f"qubit {max(qubits)} does not exist"
        else:
            # Reading has expanded the file's own gates, and a swap or a CZ may then run either way.
            either_way = operator.name in ("swap", "cz") and platform.topology.adjacent(*qubits)
            reason = (
                None
                if either_way or platform.topology.allows(qubits)
                else f"there is no edge {'→'.join(map(str, qubits))}"
            )
        if reason:
            return f"line {action.line} of the mapped circuit does not fit the platform: {reason}"
    return None


def _last_measurements(circuit: Circuit) -> dict[int, int]:
    """The qubit that each result bit is last measured from."""
    scratch = {bit for register, span in spans(circuit.bit_registers) if register.scratch for bit in span}
    actions = map(action_of, circuit.instructions)
    return {action.bit: action.qubit for action in actions if isinstance(action, Measure) and action.bit not in scratch}


def _match_bits(
    source: Circuit, mapped: Circuit, renamed: Any, final: Sequence[int] | None
) -> dict[int, int] | Verdict:
    ours, theirs = _last_measurements(source), _last_measurements(mapped)
    old_names, new_names = element_names(source.bit_registers), element_names(mapped.bit_registers)
    numbers = {name: bit for bit, name in enumerate(new_names)}
    numbers |= {name.removesuffix("[0]"): bit for name, bit in numbers.items()}
    numbers |= {
        element.replace("[0]", ""): bit
        for bit, element in enumerate(element_names(mapped.qubit_registers))
        if mapped.wires
    }
    if ours and not theirs:
        return Verdict("different", "the mapped circuit measures nothing")
    if isinstance(renamed, dict) and all(str(renamed.get(old_names[bit])) in numbers for bit in ours):
        return {bit: numbers[renamed[old_names[bit]]] for bit in ours}
    sizes, new_sizes = ([register.size for register in c.bit_registers] for c in (source, mapped))
    tied = bool(mapped.bit_registers) and mapped.bit_registers[0].name == "b" and all(b == q for b, q in theirs.items())
    if tied and final is not None and len(set(ours.values())) == len(ours):
        return {bit: final[qubit] for bit, qubit in ours.items()}
    if sizes == new_sizes[: len(sizes)]:
        return {bit: bit for bit in ours}
    return Verdict("unknown", "the classical registers differ, and nothing says which bit went where")
