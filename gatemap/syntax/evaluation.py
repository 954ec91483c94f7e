"""Evaluating an expression by its language's rules."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gatemap import limits
from gatemap.circuit import Condition
from gatemap.diagnostics import Diagnostic, GatemapError, did_you_mean, plural, quote
from gatemap.source import Source
from gatemap.syntax.dialects import Dialect
from gatemap.syntax.expressions import Expression, Term
from gatemap.syntax.values import (
    Digits,
    Invalid,
    Wires,
    as_condition,
    as_digits,
    at_runtime,
    cast,
    is_runtime,
    on_numbers,
    quotient,
)

Scope = Mapping[str, Any]

_FAILURES: dict[type, str] = {ZeroDivisionError: "divides by zero", OverflowError: "is too large a number"}


class Evaluator:
    """Evaluates the expressions of one source. A callable in the scope is a function."""

    def __init__(self, source: Source, dialect: Dialect, warn: Callable[[Diagnostic], None]) -> None:
        self.source = source
        self.dialect = dialect
        self._warn = warn
        self._warned: set[int] = set()

    def value(self, expression: Expression, scope: Scope) -> Any:
        stack: list[Any] = []
        for term in expression.terms:
            if term.action == "value":
                stack.append(term.detail)
                continue
            arguments = stack[len(stack) - term.arity :]
            del stack[len(stack) - term.arity :]
            try:
                stack.append(self._apply(term, arguments, scope))
            except Invalid as problem:
                raise self.source.error(term.offset, "expression", *problem.args) from None
            except GatemapError as problem:
                found = problem.diagnostics[0]
                raise self.source.error(term.offset, found.code, found.message, found.hint) from None
            except (ArithmeticError, ValueError, TypeError) as problem:
                message = "this " + _FAILURES.get(type(problem), "has no real value for these arguments")
                raise self.source.error(term.offset, "expression", message, "check its operands") from None
        return stack[0]

    def error(self, expression: Expression, code: str, message: str, hint: str = "") -> GatemapError:
        return self.source.error(expression.start, code, message, hint, expression.end - expression.start)

    def text(self, expression: Expression) -> str:
        return self.source.text[expression.start : expression.end]

    def number(self, expression: Expression, scope: Scope) -> float:
        return self.as_number(self.value(expression, scope), expression)

    def as_number(self, value: Any, expression: Expression) -> float:
        if not isinstance(value, int | float):
            message = f"{quote(self.text(expression))} is not a number that is known before the run"
            raise self.error(expression, "expression", message, "give a constant")
        if not abs(value) < 1e300:
            raise self.error(expression, "expression", "this is too large a number", "give a smaller one")
        return float(value)

    def integer(self, expression: Expression, scope: Scope) -> int:
        value = self.value(expression, scope)
        if not isinstance(value, int):
            message = f"{quote(self.text(expression))} is not a whole number that is known before the run"
            raise self.error(expression, "expression", message, "give a constant integer")
        return value

    def wires(self, expression: Expression, scope: Scope, kind: str) -> Wires:
        value = self.value(expression, scope)
        if not isinstance(value, Wires) or value.kind != kind:
            message = f"{quote(self.text(expression))} is not a {kind} or a register of {kind}s"
            raise self.error(expression, "operands", message, f"put a {kind} here")
        return value

    def condition(self, expression: Expression, scope: Scope) -> Condition:
        terms = [*expression.terms, Term("test", None, expression.start, 1)]
        result: Condition = self.value(expression._replace(terms=terms), scope)
        return result

    def _apply(self, term: Term, arguments: list[Any], scope: Scope) -> Any:
        action, detail = term.action, term.detail
        if action == "name":
            return self._look_up(detail, scope, self.dialect.constants, "declare it first")
        if action == "binary":
            return self._binary(term, *arguments)
        if action == "index":
            return self._index(arguments[0], arguments[1:])
        if action == "unary":
            return _unary(detail, arguments[0])
        if action == "call":
            function = self._look_up(detail, scope, self.dialect.functions, f"{self.dialect.name} lacks it")
            return function(*arguments)
        if action == "cast":
            width = _whole(arguments[0]) if len(arguments) == 2 else None
            if width is not None and width < 1:
                raise Invalid("a type is at least one bit wide", "")
            return cast(detail, width, arguments[-1])
        if action == "range":
            first, *step, last = (None if part is None else _whole(part) for part in arguments)
            if step == [0]:
                raise Invalid("the step of this range is 0", "a range is first:last or first:step:last")
            return slice(first, last, (step[0] if step else None) or 1)
        if action == "set":
            return arguments
        if action == "choose":
            if is_runtime(arguments[0]):
                raise Invalid("?: needs a condition that is known before the run", "use cond instead")
            return arguments[1] if arguments[0] else arguments[2]
        return as_condition(arguments[0])

    def _look_up(self, name: str, scope: Scope, built_in: Scope, remedy: str) -> Any:
        if name in scope:
            return scope[name]
        if name in built_in:
            return built_in[name]
        hint = did_you_mean(name, [*scope, *built_in], remedy)
        raise self.source.error(0, "undefined", f"{quote(name)} is not defined", hint)

    def _binary(self, term: Term, a: Any, b: Any) -> Any:
        sign, dialect = term.detail, self.dialect
        if not (isinstance(a, int | float) and isinstance(b, int | float)):
            return at_runtime(sign, a, b)
        if sign != "/" or not (dialect.integer_division and isinstance(a, int) and isinstance(b, int)):
            return on_numbers(sign, a, b, dialect.integer_power, dialect.integer_division)
        result = quotient(a, b)
        if a % b and term.offset not in self._warned:
            self._warned.add(term.offset)
            message = f"{a}/{b} is {result} in {dialect.name}, which divides integers without a remainder"
            hint = "for a fraction, give one of them a decimal point"
            self._warn(self.source.diagnostic("warning", term.offset, "integer-division", message, hint))
        return result

    def _index(self, subject: Any, items: list[Any]) -> Any:
        if isinstance(subject, int) and self.dialect.openqasm3_forms:
            places = self._places(items, max(64, subject.bit_length()), from_end=False)
            return sum((subject >> place & 1) << i for i, place in enumerate(places))
        if not isinstance(subject, Wires) or subject.single:
            raise Invalid("this is not a register, so it takes no index", "remove the index")
        places = self._places(items, len(subject.numbers), self.dialect.openqasm3_forms)
        single = len(items) == 1 and isinstance(items[0], int)
        return Wires(subject.kind, [subject.numbers[place] for place in places], single)

    def _places(self, items: list[Any], size: int, from_end: bool) -> Sequence[int]:
        def place(index: Any) -> int:
            if not (-size if from_end else 0) <= _whole(index) < size:
                shown = index if abs(index) < 1e18 else "this large"
                message = f"index {shown} is outside a register of {plural(size, 'element')}"
                raise Invalid(message, f"use 0 to {size - 1}")
            return int(index) % size

        places: list[int] = []
        for item in items:
            if isinstance(item, slice):
                ends = (0, size - 1) if item.step > 0 else (size - 1, 0)
                first, last = (e if x is None else place(x) for x, e in zip((item.start, item.stop), ends, strict=True))
                chosen = inclusive(first, last, item.step)
                if not chosen:
                    raise Invalid("this range is empty", "put the lower index first")
                places += chosen
            else:
                places += map(place, item if isinstance(item, list) else [item])
            if len(places) > size and len(places) > limits.QUBITS.value:
                raise self.source.error(0, *limits.QUBITS.complaint("this list"))
        return places


def inclusive(first: int, last: int, step: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)


def _whole(value: Any) -> int:
    if not isinstance(value, int):
        raise Invalid("this needs a whole number that is known before the run", "give a constant integer")
    return value


def _unary(sign: str, value: Any) -> Any:
    if not is_runtime(value):
        if sign == "~" and isinstance(value, bool):
            sign = "!"
        return not value if sign == "!" else ~value if sign == "~" else -value if sign == "-" else +value
    if sign == "!":
        return ~as_condition(value)
    if sign == "~":
        digits, signed = as_digits(value)
        return Digits([~digit for digit in digits], signed)
    raise Invalid(f"{sign} does not work on qubits or measured bits", "only compare and combine bits")
