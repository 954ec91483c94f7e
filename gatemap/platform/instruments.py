"""The signals and instruments in a CC platform file. What is malformed here is OpenQL's to report, and skipped."""

from typing import Any


def _member(value: Any, *path: str) -> Any:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def driven_qubits(settings: Any) -> dict[str, set[int]]:
    driven: dict[str, set[int]] = {}
    for instrument in _items(_member(settings, "eqasm_backend_cc", "instruments")):
        qubits = driven.setdefault(str(_member(instrument, "signal_type")), set())
        for group in _items(_member(instrument, "qubits")):
            qubits.update(qubit for qubit in _items(group) if type(qubit) is int)
    return driven


def signals_of(instruction: Any, settings: Any) -> tuple[tuple[str, int], ...]:
    shared = _member(settings, "eqasm_backend_cc", "signals", str(_member(instruction, "cc", "ref_signal")))
    signals = _items(shared or _member(instruction, "cc", "signal"))
    pairs = ((_member(signal, "type"), _member(signal, "operand_idx")) for signal in signals)
    return tuple(
        (kind, operand) for kind, operand in pairs if isinstance(kind, str) and type(operand) is int and operand >= 0
    )
