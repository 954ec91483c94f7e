"""What OpenQL's back end for the Central Controller (CC) makes of an instruction."""

from collections.abc import Iterator
from typing import NamedTuple

from gatemap.diagnostics import quote
from gatemap.platform.model import Operand, Platform, Rule


class Pulse(NamedTuple):
    """An instruction that is not decomposed any further."""

    name: str
    qubits: tuple[int, ...]
    # Whether OpenQL takes it for a per-qubit instruction.
    is_specialised: bool


def pulses(
    platform: Platform, name: str, qubits: tuple[int, ...], is_literal: bool = True, callers: tuple[Rule, ...] = ()
) -> Iterator[Pulse]:
    """The instruction with every decomposition applied. OpenQL looks for a per-qubit one only for literal qubits."""
    operands = [Operand(qubit, is_literal) for qubit in qubits]
    keys = [
        *platform.instructions_by_name.get(name, ()),
        *(r.fixed_qubits for r in platform.rules_by_name.get(name, ())),
    ]
    # It settles on a per-qubit instruction as soon as the first qubit matches.
    is_specialised = is_literal and any(key and key[:1] == qubits[:1] for key in keys)
    rules = filter(None, [platform.rule_for(name, operands), *platform.own_rules(name, operands)])
    rule = next((r for r in rules if r not in callers and bool(r.fixed_qubits) == is_specialised), None)
    if rule is None:
        yield Pulse(name, qubits, is_specialised)
        return
    actual = dict(zip(rule.operands, qubits, strict=True))
    for step in rule.steps or ():
        places = tuple(actual.get(operand, operand.number) for operand in step.operands)
        yield from pulses(platform, step.name, places, all(o.fixed for o in step.operands), (*callers, rule))


def cc_obstacle(platform: Platform, name: str, qubits: tuple[int, ...]) -> str | None:
    """Why no code can be generated for the instruction, or None if it can."""
    back_end = platform.back_end.name
    for pulse in pulses(platform, name, qubits):
        if pulse.is_specialised:
            where = "" if pulse.name == name else f", which {quote(name)} ends in"
            return f"{back_end} refuses {quote(pulse.name)}{where}, as a per-qubit instruction that is not decomposed"
        for instruction in platform.overloads(pulse.name, pulse.qubits)[:1]:
            for signal, operand in instruction.signals:
                if operand < len(pulse.qubits) and pulse.qubits[operand] not in platform.driven.get(signal, ()):
                    qubit = pulse.qubits[operand]
                    return f"no instrument gives qubit {qubit} the {quote(signal)} signal of {quote(name)}"
    return None
