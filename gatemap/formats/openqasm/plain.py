"""A fast path for the lines that make up most of a large file: one gate on indexed qubits."""

import re
from collections.abc import Callable, Mapping

from gatemap.circuit import Gate, Instruction
from gatemap.gates.operator import Operator

_CALL = re.compile(r"(\s*+)(([a-zA-Z]\w*+)(?:\(([^();\n]*+)\))?+)[ \t]*+([a-zA-Z_$][\w\[\], $]*+);")
_NUMBERS = re.compile(r"(?:\s*-?[0-9]{1,30}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?\s*(?:,|$))+")
_INDEXED_CALLS = re.compile(
    r"(?:\s*+(?!(?:[qc]reg|let|u?int|bit|qubit)\b)\w++(?:\([^();]*+\))?+ *+(?:\w++\[\d++\][, ]*+)++;){1,200000}+"
)
_CALLED_NAME = re.compile(r"(\w++)[^;]*+;")
_MOST_REMEMBERED = 100_000


def skip_plain_calls(text: str, offset: int, user_gates: Mapping[str, int]) -> tuple[int, int]:
    """The offset after a stretch of calls on indexed qubits, and how many instructions they expand to."""
    match = _INDEXED_CALLS.match(text, offset)
    end = match.end() if match else offset
    count = text.count(";", offset, end)
    if count and user_gates:
        count += sum(user_gates.get(name, 1) - 1 for name in _CALLED_NAME.findall(text, offset, end))
    return end, count


class PlainCalls:
    """Repeats what the full reader made of the same words, so the two cannot disagree."""

    def __init__(self) -> None:
        self._operators: dict[str, Operator] = {}
        self._families: dict[str, Operator] = {}
        self._operands: dict[str, tuple[int, ...]] = {}

    def forget(self) -> None:
        self._operators.clear()
        self._families.clear()
        self._operands.clear()

    def learn(self, text: str, offset: int, gate: Gate) -> None:
        if match := _CALL.match(text, offset):
            self._operators[match[2]] = gate.operator
            parts = [part.strip() for part in match[5].split(",")]
            if len(parts) == len(gate.qubits):
                self._operands.update(zip(parts, zip(gate.qubits), strict=True))
            if gate.operator.parameters:
                self._families[match[3]] = gate.operator

    def read(self, text: str, offset: int, line: int, add: Callable[[Instruction], None], room: int) -> tuple[int, int]:
        """Add gates for as long as the lines are familiar. Returns the offset and the line reached."""
        operators, operands, match_call, new = self._operators, self._operands, _CALL.match, tuple.__new__
        for _ in range(room):
            if not (match := match_call(text, offset)):
                break
            gap, head, name, numbers, places = match.groups()
            operator = operators.get(head) or self._with_literals(head, name, numbers)
            qubits = operands.get(places)
            if qubits is None:
                qubits = self._from_known_qubits(places)
            if operator is None or len(qubits) != operator.controls + operator.targets:
                break
            line += gap.count("\n")
            add(new(Gate, (operator, qubits, line)))
            offset = match.end()
        return offset, line

    def _with_literals(self, head: str, name: str, numbers: str | None) -> Operator | None:
        family = self._families.get(name)
        if family is None or numbers is None or numbers.endswith(",") or not _NUMBERS.fullmatch(numbers):
            return None
        parameters = tuple(map(float, numbers.split(",")))
        if len(parameters) != len(family.parameters):
            return None
        operator = Operator(family.type, parameters, family.controls)
        if len(self._operators) < _MOST_REMEMBERED:
            self._operators[head] = operator
        return operator

    def _from_known_qubits(self, places: str) -> tuple[int, ...]:
        parts = [self._operands.get(part.strip(), ()) for part in places.split(",")]
        qubits = tuple(part[0] for part in parts if len(part) == 1)
        if len(set(qubits)) != len(parts):
            return ()
        if len(self._operands) < _MOST_REMEMBERED:
            self._operands[places] = qubits
        return qubits
