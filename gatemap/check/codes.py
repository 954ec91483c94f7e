"""The stable code of every lint rule. Errors cannot be switched off, so they are not here."""

LINT_CODES = {
    "json-extension": "The file has comments or trailing commas, which strict JSON readers refuse.",
    "unknown-key": "An entry has a key that means nothing.",
    "name-mismatch": "A name contradicts its matrix: axis, sign, angle, dagger, basis or controls.",
    "full-controlled-matrix": "A controlled gate is written as a full matrix.",
    "undetectable": "An entry is never detected, because an equal one is preferred.",
    "not-universal": "The gates cannot approximate every unitary.",
    "missing-entry": "The platform has a gate that the gate file lacks.",
    "missing-instruction": "The gate file has a gate that the platform lacks.",
    "operand-count": "The gate file and the platform disagree on a gate's qubits or parameters.",
    "wrong-rule": "A decomposition does not compute the gate it claims to be.",
    "measure-state": "A measurement rule gives the right outcome but leaves another state.",
    "move-operand": "A move rule needs |0> in its first operand, while OpenQL's mapper puts it second.",
    "unjudged-rule": "A rule cannot be multiplied out, for example because it ends in pulses.",
    "undefined-gate": "A rule uses a gate that the platform does not define.",
    "edge-qubit": "An edge joins a qubit to itself. (An edge to a missing qubit is an error.)",
    "off-edge": "A per-qubit instruction is on qubits that have no edge, or do not exist.",
    "odd-instruction": "An instruction's key has operands that are not qubits.",
    "repeated-key": "A platform defines the same key twice, and the last one counts.",
    "trailing-text": "A platform has text after its closing brace.",
}
