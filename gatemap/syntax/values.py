"""What operators do to numbers, and to bits whose values are known only at run time."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gatemap.circuit import ALWAYS, NEVER, Condition

# Integers are 64 bits wide in every language, but a wide register is compared with a wide literal.
_WIDEST_RESULT = 4096


class Invalid(Exception):
    """Its arguments are a message and a hint."""


class Wires(NamedTuple):
    """Qubits or bits, by number. `single` tells `q[0]` from a register of one."""

    kind: str
    numbers: Sequence[int]
    single: bool = False


class Digits(NamedTuple):
    """A run-time integer: for each binary digit, least significant first, when it is 1."""

    digits: list[Condition]
    signed: bool = False


def is_runtime(value: Any) -> bool:
    return isinstance(value, Wires | Digits | Condition)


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
_LOGIC = {"&&": operator.and_, "||": operator.or_, "^^": operator.xor}


def quotient(a: int, b: int) -> int:
    """Integer division that rounds toward zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def on_numbers(sign: str, a: Any, b: Any, integer_power: bool, truncates: bool) -> Any:
    whole = isinstance(a, int) and isinstance(b, int)
    if sign in _ON_NUMBERS:
        result = _ON_NUMBERS[sign](a, b)
    elif sign == "**":
        exact = integer_power and whole and 0 <= b <= _WIDEST_RESULT
        math.pow(a, b)  # Raises on overflow before an exact power can take long.
        result = a**b if exact else math.pow(a, b)
    elif sign == "%":
        result = a % b if not truncates else a - b * quotient(a, b) if whole else math.fmod(a, b)
    elif not whole or sign == "++":
        raise Invalid(f"{sign} does not work on these values", "the power operator is **" if sign == "^" else "")
    elif sign == "<<":
        result = a << min(b, _WIDEST_RESULT + 1)
    else:
        result = _ON_INTEGERS[sign](a, b)
    if result.bit_length() > _WIDEST_RESULT if isinstance(result, int) else not math.isfinite(result):
        raise OverflowError
    return result


def as_digits(value: Any) -> Digits:
    if isinstance(value, Digits):
        return value
    if isinstance(value, Condition):
        return Digits([value])
    if isinstance(value, Wires) and value.kind == "bit":
        return Digits([Condition.equals([bit], 1) for bit in value.numbers])
    if isinstance(value, int):
        places = range(value.bit_length() + 1)
        return Digits([ALWAYS if value >> place & 1 else NEVER for place in places], signed=True)
    raise Invalid("a condition tests bits against whole numbers", "measure into a bit, and test that")


def as_condition(value: Any) -> Condition:
    """When the value is not zero."""
    if isinstance(value, Condition):
        return value
    if isinstance(value, int | float):
        return ALWAYS if value else NEVER
    return ~_equal(as_digits(value), Digits([]))


def _aligned(a: Digits, b: Digits) -> list[tuple[Condition, Condition]]:
    width = max(len(a.digits), len(b.digits)) + 1
    padded = (x.digits + [x.digits[-1] if x.signed else NEVER] * (width - len(x.digits)) for x in (a, b))
    return list(zip(*padded, strict=True))


def _equal(a: Digits, b: Digits) -> Condition:
    result = ALWAYS
    for x, y in _aligned(a, b):
        result &= ~(x ^ y)
    return result


def _less(a: Digits, b: Digits) -> Condition:
    *places, (a_negative, b_negative) = _aligned(a, b)
    result, tied = a_negative & ~b_negative, ~(a_negative ^ b_negative)
    for x, y in reversed(places):
        result = Condition(result.cases + (tied & ~x & y).cases)
        tied &= ~(x ^ y)
    return result


def at_runtime(sign: str, a: Any, b: Any) -> Any:
    if sign == "++" and isinstance(a, Wires) and isinstance(b, Wires) and a.kind == b.kind:
        if not set(a.numbers).isdisjoint(b.numbers):
            raise Invalid("the two sides of ++ overlap", "join different registers")
        return Wires(a.kind, [*a.numbers, *b.numbers])
    if sign in _LOGIC:
        return _LOGIC[sign](as_condition(a), as_condition(b))
    if sign in ("==", "!="):
        plain = isinstance(a, Wires) and a.kind == "bit" and isinstance(b, int)
        same = Condition.equals(a.numbers, b) if plain else _equal(as_digits(a), as_digits(b))
        return same if sign == "==" else ~same
    x, y = as_digits(a), as_digits(b)
    if sign in ("<", ">", "<=", ">="):
        less = _less(x, y) if sign in ("<", ">=") else _less(y, x)
        return ~less if "=" in sign else less
    if sign in ("&", "|", "^"):
        return Digits([_ON_INTEGERS[sign](p, q) for p, q in _aligned(x, y)], signed=True)
    if sign in ("<<", ">>") and isinstance(b, int) and b >= 0 and not x.signed:
        zeros = [NEVER] * min(b, len(x.digits))
        return Digits((zeros + x.digits)[: len(x.digits)] if sign == "<<" else x.digits[b:] + zeros)
    raise Invalid(f"{sign} does not work on qubits or measured bits", "only compare and combine bits")


def cast(type_name: str, width: int | None, value: Any) -> Any:
    """OpenQASM 3's conversion to a classical type."""
    if type_name == "bool":
        return as_condition(value) if is_runtime(value) else bool(value)
    if is_runtime(value):
        if type_name in ("float", "angle"):
            raise Invalid("measured bits cannot become an angle", "use an if for each value")
        digits = as_digits(value).digits[:width]
        return Digits(digits, signed=type_name == "int" and width == len(digits))
    if not isinstance(value, int | float):
        raise Invalid(f"this cannot be converted to {type_name}", "give a number")
    if type_name == "float":
        if width is not None and width < 64:
            import struct

            form = "e" if width <= 16 else "f"
            return struct.unpack(form, struct.pack(form, value))[0]
        return float(value)
    if type_name == "angle":
        steps = 2 ** min(width or 64, 64)
        return round(value / math.tau * steps) % steps * math.tau / steps if width else value % math.tau
    whole = int(value)
    if width is None or width > _WIDEST_RESULT:
        return whole
    offset = 1 << width - 1 if type_name == "int" else 0
    return (whole + offset) % (1 << width) - offset
