"""Whether a platform really offers a named gate on given qubits."""

from collections.abc import Sequence

from gatemap.platform.judge import Judge


def obstacle(judge: Judge, name: str, qubits: Sequence[int]) -> str | None:
    """Why the gate cannot be used there, or None if it can."""
    platform = judge.platform
    if max(qubits) >= platform.qubit_count:
        return f"qubit {max(qubits)} does not exist"
    if not platform.topology.allows(qubits):
        return f"there is no edge {'→'.join(map(str, qubits))}"
    if rule := platform.rule_on(name, qubits):
        if part := judge.unsound_part(rule):
            return f'the rule "{part}" is unsound'
        # A rule of known gates is only as available as they are. Pulses are the platform's own business.
        actual = dict(zip(rule.operands, qubits, strict=True))
        for step in (rule.steps or ()) if judge.verdict(rule).effect else ():
            places = [actual.get(operand, operand.number) for operand in step.operands]
            is_gate = judge.expand_step(rule, step, {}) and platform.rule_on(step.name, places) is not rule
            if is_gate and (reason := obstacle(judge, step.name, places)):
                return reason
        return None
    if not platform.overloads(name, qubits):
        return f'the platform has no "{name}" on qubit {", ".join(map(str, qubits))}'
    return None
