"""Registers, aliases, and the classical values that are known before the run."""

import re
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from gatemap.circuit import NEVER
from gatemap.diagnostics import GatemapError, did_you_mean, error, quote
from gatemap.formats.builder import Builder, located
from gatemap.formats.openqasm import statements as ast
from gatemap.formats.options import ReadOptions
from gatemap.source import Source
from gatemap.syntax.dialects import OPENQASM3
from gatemap.syntax.evaluation import Evaluator
from gatemap.syntax.expressions import Expression, ExpressionParser
from gatemap.syntax.lexer import Tokens
from gatemap.syntax.values import Invalid, Wires, as_digits, cast, is_runtime

_PHYSICAL_QUBIT = re.compile(
    r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"|^[ \t]*(?:@|#?pragma)[^\n]*|\$([0-9]{1,12})', re.S | re.M
)


class _Type(NamedTuple):
    name: str
    width: int | None
    # How many run-time conditions its declaration is inside.
    conditions: int


class Variables:
    """Its errors may have no position."""

    def __init__(self, builder: Builder, options: ReadOptions, version: int) -> None:
        self._builder = builder
        self._inputs = options.inputs
        self._unused_inputs = dict.fromkeys(options.inputs)
        self._version = version
        self.scope: ChainMap[str, Any] = ChainMap()
        self.constants: dict[str, Any] = {}
        # The type of each name that can be assigned to, and None for the others.
        self._types: ChainMap[str, _Type | None] = ChainMap()
        self._conditions = 0
        self._discards = 0

    @property
    def is_global(self) -> bool:
        return len(self.scope.maps) == 1

    @property
    def is_conditional(self) -> bool:
        return self._conditions > 0

    @contextmanager
    def nested(self, names: dict[str, Any]) -> Iterator[None]:
        outer = self.scope, self._types
        self.scope, self._types = self.scope.new_child(names), self._types.new_child(dict.fromkeys(names))
        yield
        self.scope, self._types = outer

    @contextmanager
    def conditionally(self) -> Iterator[None]:
        self._conditions += 1
        yield
        self._conditions -= 1

    def declare_physical_qubits(self, source: Source) -> None:
        if self._version == 3 and "$" in source.text:
            uses = [match for match in _PHYSICAL_QUBIT.finditer(source.text) if match[1]]
            if last := max(uses, key=lambda match: int(match[1]), default=None):
                with located(source, *last.span()):
                    self._builder.declare("qubit", "q", int(last[1]) + 1)
                self.scope.update({match[0]: Wires("qubit", [int(match[1])], True) for match in uses})
                self._builder.circuit.physical = True

    def _bind(self, name: str, value: Any, assignable: _Type | None = None) -> None:
        if name in self.scope.maps[0]:
            raise error("redefined", f"{quote(name)} is already declared", "choose another name")
        self.scope[name], self._types[name] = value, assignable

    def declare(self, declaration: ast.Declaration, evaluator: Evaluator, line: int) -> Wires | None:
        """Returns the register, if it is one."""
        size = declaration.size and evaluator.integer(declaration.size, self.scope)
        kind, value = declaration.type, declaration.value
        if kind == "qubit" or (kind == "bit" and declaration.qualifier in ("", "output")):
            return self._register(declaration, size, evaluator, line)
        if isinstance(value, ast.Measurement):
            raise error("unsupported", f"a measurement cannot be stored in {kind}", "measure into a bit")
        if size is not None and size < 1:
            raise error("expression", "a type is at least one bit wide", "give a positive width")
        variable = _Type(kind, size, self._conditions)
        if declaration.qualifier == "input":
            number = self._input(declaration.name)
        else:
            number = 0 if value is None else evaluator.value(value, self.scope)
        fixed = declaration.qualifier in ("const", "input")
        self._bind(declaration.name, _converted(variable, number), None if fixed else variable)
        if fixed and self.is_global:
            self.constants[declaration.name] = self.scope[declaration.name]
        return None

    def _register(self, declaration: ast.Declaration, size: int | None, evaluator: Evaluator, line: int) -> Wires:
        kind, value = declaration.type, declaration.value
        if kind == "qubit" and (not self.is_global or value or declaration.qualifier):
            raise error("syntax", "qubits are declared at the top level, without a value", "write qubit[2] q;")
        if kind == "qubit" and self._builder.circuit.physical:
            raise error("unsupported", "declared qubits cannot be mixed with physical ones like $0", "use one kind")
        name = declaration.name if self.is_global else f"{declaration.name}_{len(self._builder.circuit.bit_registers)}"
        wires = self._builder.declare(kind, name, 1 if size is None else size, scratch=not self.is_global)
        wires = wires._replace(single=size is None)
        self._bind(declaration.name, wires)
        if isinstance(value, Expression):
            self._set_bits(wires, evaluator.value(value, self.scope), line, fresh=True)
        return wires

    def discarded_bits(self, count: int) -> Wires:
        """Somewhere for the outcomes of a measurement without a target to go."""
        self._discards += 1
        return self._builder.declare("bit", f"discarded{self._discards}", count, scratch=True)

    def _input(self, name: str) -> Any:
        if name not in self._inputs:
            raise error("missing-input", f"the input {quote(name)} has no value", f"give it with --param {name}=VALUE")
        self._unused_inputs.pop(name, None)
        source = Source(str(self._inputs[name]).replace("True", "true").replace("False", "false"), f"--param {name}")
        tokens = Tokens(source)
        expression = ExpressionParser(tokens, OPENQASM3).expression()
        if tokens.kind != "end":
            raise tokens.error("syntax", "this is not one number", "write it like 0.5 or pi/2, with a decimal point")
        return Evaluator(source, OPENQASM3, self._builder.circuit.diagnostics.append).value(expression, {})

    def require_inputs_used(self, source: Source) -> None:
        for name in self._unused_inputs:
            hint = did_you_mean(name, self.constants, "remove that --param")
            raise error("unknown-input", f"the circuit has no input {quote(name)}", hint, source.name)

    def alias(self, alias: ast.Alias, evaluator: Evaluator) -> None:
        wires = evaluator.value(alias.value, self.scope)
        if not isinstance(wires, Wires):
            raise error("operands", "let names qubits or bits", "use const for a number")
        self._bind(alias.name, wires)

    def assign(self, assignment: ast.Assignment, evaluator: Evaluator, line: int) -> None:
        target, value = (evaluator.value(part, self.scope) for part in (assignment.target, assignment.value))
        if isinstance(target, Wires) and target.kind == "bit":
            self._set_bits(target, value, line, fresh=False)
            return
        name = assignment.target.terms[0].detail
        variable = self._types.get(name)
        if variable is None or len(assignment.target.terms) > 1:
            raise error("unsupported", "this cannot be assigned to", "assign to a whole variable that is not const")
        if variable.conditions != self._conditions:
            raise _not_known(f"{quote(name)} would depend on a measurement")
        next(names for names in self.scope.maps if name in names)[name] = _converted(variable, value)

    def _set_bits(self, wires: Wires, value: Any, line: int, fresh: bool) -> None:
        try:
            digits, signed = as_digits(value)
        except Invalid as problem:
            raise error("expression", "bits take a whole number, a bit string or other bits") from problem
        if isinstance(value, int) and value >> len(wires.numbers) not in (0, -1):
            raise error("expression", "the value has more digits than the register has bits", "widen the register")
        padding = [digits[-1] if signed else NEVER] * len(wires.numbers)
        written: set[int] = set()
        for bit, digit in zip(wires.numbers, digits + padding, strict=False):
            if written.intersection(digit.bits):
                raise error(
                    "unsupported", "this assignment reads bits that it also overwrites", "use a second register"
                )
            if not (fresh and digit == NEVER):
                self._builder.assign(bit, digit, line)
                written.add(bit)


def _not_known(what: str) -> GatemapError:
    message = f"{what}, and only values that are known before the run are supported (so switch is not)"
    return error("unsupported", message, "test the bits directly, with if")


def _converted(variable: _Type, value: Any) -> Any:
    if is_runtime(value):
        raise _not_known("this value comes from a measurement")
    try:
        return cast(variable.name, variable.width or (1 if variable.name == "bit" else None), value)
    except (Invalid, ArithmeticError):
        raise error("expression", f"the value does not fit the type {variable.name}", "use a wider type") from None
