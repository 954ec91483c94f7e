"""The values of expressions, and what operators do to plain numbers."""

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

# Integers are 64 bits wide in every language, but a wide register is compared with a wide literal.
WIDEST_RESULT = 4096


class Invalid(Exception):
    """Its arguments are a message and a hint."""


class Wires(NamedTuple):
    """Qubits or bits, by number. `single` tells `q[0]` from a register of one."""

    kind: str
    numbers: Sequence[int]
    single: bool = False


class Variable:
    """A name whose value can change. `width` is None if its type has none."""

    def __init__(self, name: str, kind: str, width: int | None, value: Any) -> None:
        self.name, self.kind, self.width = name, kind, width
        # An `Invalid` stands for a value that is not known, and is raised when it is read.
        self.value = value

    def read(self) -> Any:
        if isinstance(self.value, Invalid):
            raise self.value
        return self.value


_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a) and bool(b),
    "||": lambda a, b: bool(a) or bool(b),
    "^^": lambda a, b: bool(a) != bool(b),
}
_ON_INTEGERS = {"&": operator.and_, "|": operator.or_, "^": operator.xor, ">>": operator.rshift}


def quotient(a: int, b: int) -> int:
    """Integer division that rounds toward zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def on_numbers(sign: str, a: Any, b: Any, integer_power: bool, truncates: bool) -> Any:
    whole = isinstance(a, int) and isinstance(b, int)
    if sign in _ON_NUMBERS:
        result = _ON_NUMBERS[sign](a, b)
    elif sign == "**" and complex in (type(a), type(b)):
        result = a**b
    elif sign == "**":
        exact = integer_power and whole and 0 <= b <= WIDEST_RESULT
        math.pow(a, b)  # Raises on overflow before an exact power can take long.
        result = a**b if exact else math.pow(a, b)
    elif sign == "%" and truncates:
        result = a - b * quotient(a, b) if whole else math.fmod(a, b)
    elif sign == "%":
        result = a % b
    elif not whole or sign == "++":
        raise Invalid(f"{sign} does not work on these values", "the power operator is **" if sign == "^" else "")
    elif sign == "<<":
        result = a << min(b, WIDEST_RESULT + 1)
    else:
        result = _ON_INTEGERS[sign](a, b)
    is_too_large = result.bit_length() > WIDEST_RESULT if isinstance(result, int) else not cmath.isfinite(result)
    if is_too_large:
        raise OverflowError
    return result
