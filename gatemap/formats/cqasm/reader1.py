"""Reading cQASM 1.0 to 1.2, as people and OpenQL write it."""

import re
from typing import Any

from gatemap.circuit import ALWAYS, Barrier, Circuit, Condition, set_bits
from gatemap.diagnostics import error, quote
from gatemap.formats.binding import Bound
from gatemap.formats.builder import broadcast, located, pair_up
from gatemap.formats.cqasm.calls1 import STANDARD_NAMES
from gatemap.formats.cqasm.hazards import preps_on_results
from gatemap.formats.cqasm.lines import LineReader
from gatemap.formats.options import ReadOptions
from gatemap.gates.naming import non_gate
from gatemap.gates.operator import Operator
from gatemap.platform.prototypes import prototypes
from gatemap.source import Source
from gatemap.syntax.dialects import CQASM1
from gatemap.syntax.expressions import Expression
from gatemap.syntax.lexer import Tokens
from gatemap.syntax.values import Wires

_UNSUPPORTED = {
    **dict.fromkeys(
        ("for", "foreach", "while", "repeat", "goto", "break", "continue"), "use a subcircuit with a count"
    ),
    "measure_parity": "measure the parity through a further qubit",
    "load_state": "prepare the state with gates",
}
_ENDS = ("\n", ";", "|", "}", "@", "")
_INDICES = re.compile(r"#[^\n]*|/\*.*?(?:\*/|\Z)|\b(q|b|breg)\s*[\[(]([\d\s,:]*)|^\s*(qubits)\b", re.S | re.I | re.M)


class _Bregs(Wires):
    """OpenQL's further bits, which it writes as `breg(0)`."""

    def __call__(self, index: int) -> Wires:
        return Wires("bit", [self.numbers[index]], True) if 0 <= index < len(self.numbers) else self


def read_cqasm1(source: Source, options: ReadOptions) -> Circuit:
    return Reader(source, options).read()


class Reader(LineReader):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options, Tokens(source, "#", keeps_newlines=True, folds_case=True), CQASM1)

    def read(self) -> Circuit:
        # The start of the subcircuit, how often it runs, and where it is declared.
        self.subcircuit = (0, 1, 0)
        self.register = Wires("qubit", [])
        # The bits that `not` has inverted since they were measured.
        self.inverted = 0
        self.conditions_open = 0
        self.uses_bits = False
        self.measure_sizes()
        circuit = super().read()
        self.end_subcircuit()
        with located(self.source, len(self.source.text), len(self.source.text)):
            self.settle_inversions()
        if not self.uses_bits:
            circuit.bit_registers.clear()
        circuit.diagnostics += preps_on_results(circuit, len(self.register.numbers))
        return circuit

    def measure_sizes(self) -> None:
        """OpenQL leaves out the number of qubits, so the largest index gives it."""
        self.largest = {"q": (0, 0), "b": (0, 0), "breg": (0, 0)}
        declared = False
        for match in _INDICES.finditer(self.source.text):
            declared |= bool(match[3])
            for digits in re.findall(r"[0-9]+", match[2] or ""):
                name = match[1].lower()
                self.largest[name] = max(self.largest[name], (int(digits[:18]) + 1, match.start()))
        if not declared:
            offset = max(self.largest.values())[1]
            with located(self.source, offset, offset + 1):
                self.declare_registers(self.largest["q"][0], max(self.largest["q"][0], self.largest["b"][0]))

    def declare_registers(self, qubits: int, bits: int) -> None:
        if self.scope:
            raise error("syntax", "the number of qubits comes once, before all other declarations", "move it up")
        self.register = self.builder.declare("qubit", "q", qubits)
        self.bind("q", self.register)
        self.bind("b", self.builder.declare("bit", "b", bits))
        self.bind("breg", _Bregs(*self.builder.declare("bit", "breg", self.largest["breg"][0])))

    def value(self) -> Any:
        return self.evaluator.value(self.expressions.expression(stop_at_bar=True), self.scope)

    def statement(self) -> None:
        tokens = self.tokens
        if tokens.accept("version"):
            self.version(1)
        elif tokens.accept("qubits"):
            count = self.evaluator.integer(self.expressions.expression(), self.scope)
            self.declare_registers(count, count)
        elif tokens.accept("map"):
            self.map()
        elif tokens.accept("var"):
            self.variables()
        elif tokens.text == ".":
            self.start_subcircuit()
        elif tokens.accept("if"):
            self.branch()
        elif tokens.text == "{":
            self.block()
        else:
            self.instruction()
            while tokens.accept("|"):
                self.instruction()
        self.skip_annotations()

    def block(self) -> None:
        self.tokens.expect("{")
        self.tokens.nested(lambda: self.statements(until="}"))
        self.tokens.take()

    def map(self) -> None:
        tokens = self.tokens
        start, name = tokens.start, tokens.name()
        if tokens.accept("="):
            self.scope[name] = self.value()
        else:
            tokens.seek(start)
            value = self.value()
            tokens.expect(",")
            self.scope[tokens.name()] = value

    def variables(self) -> None:
        names = self.tokens.separated(self.tokens.name)
        self.tokens.expect(":")
        kind = self.tokens.name("a type")
        if kind not in ("qubit", "bool", "bit"):
            raise error("unsupported", f"variables of type {quote(kind)} are not supported", "use map for a constant")
        for name in names:
            self.bind(name, self.builder.declare("qubit" if kind == "qubit" else "bit", name, 1)._replace(single=True))

    def start_subcircuit(self) -> None:
        tokens, offset = self.tokens, self.tokens.start
        if self.conditions_open:
            raise error("syntax", "a subcircuit cannot start inside an if", "close the block first")
        self.end_subcircuit()
        tokens.take()
        tokens.name("the name of a subcircuit")
        count = 1
        if tokens.accept("("):
            count = self.evaluator.integer(self.expressions.expression(), self.scope)
            tokens.expect(")")
        if count < 1:
            raise error("expression", "a subcircuit runs at least once", "give a count of 1 or more")
        if count > 1:
            self.settle_inversions()
        self.subcircuit = (len(self.builder.instructions), count, offset)

    def end_subcircuit(self) -> None:
        start, count, offset = self.subcircuit
        if count > 1:
            with located(self.source, offset, offset + 1):
                self.settle_inversions()
                body = self.builder.instructions[start:]
                self.builder.reserve(len(body) * (count - 1))
                self.builder.instructions += body * (count - 1) if body else []

    def settle_inversions(self) -> None:
        """Really invert the bits that so far are only read as inverted."""
        for bit in set_bits(self.inverted):
            self.builder.assign(bit, Condition.equals([bit], 0), self.line)
        self.inverted = 0

    def condition(self, expression: Expression) -> Condition:
        value = self.evaluator.value(expression, self.scope)
        if isinstance(value, Wires) and value.kind == "bit":
            condition = Condition.equals(value.numbers, (1 << len(value.numbers)) - 1)
        else:
            condition = self.evaluator.condition(expression, self.scope)
        self.uses_bits = True
        return Condition(tuple((mask, value ^ (mask & self.inverted)) for mask, value in condition.cases))

    def bracketed(self) -> Expression:
        self.tokens.expect("(")
        expression = self.expressions.expression()
        self.tokens.expect(")")
        return expression

    def branch(self) -> None:
        self.settle_inversions()
        condition, start, line = self.condition(self.bracketed()), len(self.builder.instructions), self.line
        self.conditions_open += 1
        self.block()
        middle = len(self.builder.instructions)
        if self.tokens.accept("else"):
            self.tokens.nested(self.branch) if self.tokens.accept("if") else self.block()
        self.conditions_open -= 1
        self.builder.guard(condition, start, middle, line)

    def instruction(self) -> None:
        tokens = self.tokens
        test = self.bracketed() if tokens.accept("cond") else None
        name = tokens.name("an instruction")
        while tokens.text == "-" and tokens.start == tokens.previous_end:
            name += tokens.take() + tokens.name()
        if name.startswith("c-") and test is None:
            name, test = name[2:], self.expressions.expression(stop_at_bar=True)
            tokens.accept(",")
        if test and (name in ("not", "set") or name.startswith("meas")):
            self.settle_inversions()
        condition = self.condition(test) if test else ALWAYS
        start = len(self.builder.instructions)
        self.conditions_open += bool(test)
        self.operation(name)
        self.conditions_open -= bool(test)
        if test:
            self.builder.guard(condition, start, None, self.line)
        self.skip_annotations()

    def operation(self, name: str) -> None:
        tokens, builder = self.tokens, self.builder
        kind = None if name in (self.options.gates or ()) else non_gate(name)
        if name in _UNSUPPORTED:
            raise error("unsupported", f"{quote(name)} is not supported", _UNSUPPORTED[name])
        if name == "set":
            self.set_bit()
        elif name != "barrier" and (name in ("error_model", "reset-averaging") or (kind and kind.keeps_state)):
            while tokens.text not in _ENDS:
                tokens.take()
            if name == "error_model":
                builder.remark("warning", self.line, "dropped", "the error model is ignored", "gatemap has no noise")
            else:
                builder.drop(self.line, quote(name))
        else:
            self.apply(name, [] if tokens.text in _ENDS else tokens.separated(self.value))

    def set_bit(self) -> None:
        target = self.evaluator.wires(self.expressions.reference(), self.scope, "bit")
        self.tokens.expect("=")
        self.settle_inversions()
        value = self.condition(self.expressions.expression())
        if len(target.numbers) != 1:
            raise error("operands", "set takes one bit", "write a set for each")
        self.builder.assign(target.numbers[0], value, self.line)

    def apply(self, name: str, operands: list[Any]) -> None:
        qubits, bits = ([w for w in operands if isinstance(w, Wires) and w.kind == k] for k in ("qubit", "bit"))
        numbers = tuple(float(value) for value in operands if isinstance(value, int | float) and abs(value) < 1e300)
        if len(qubits) + len(bits) + len(numbers) < len(operands):
            raise error("operands", "an operand is not a qubit, a bit or a number", "correct the operands")
        if name == "barrier":
            covered = tuple(dict.fromkeys(q for wires in qubits or [self.register] for q in wires.numbers))
            self.builder.instructions += [Barrier(covered, self.line)] if covered else []
        elif name == "not" and bits and not qubits:
            self.uses_bits = True
            for bit in bits[0].numbers:
                self.inverted ^= 1 << bit
            if self.conditions_open:
                self.settle_inversions()
        elif name == "measure_all" and not operands:
            self.apply("measure_z", [self.register])
        elif not qubits:
            raise error("operands", f"{quote(name)} is given no qubit", "write it like x q[0]")
        else:
            self.call(name, qubits, bits, numbers)

    def call(self, name: str, operands: list[Wires], bits: list[Wires], numbers: tuple[float, ...]) -> None:
        self.builder.reserve(len(operands[0].numbers))
        targets = dict(pair_up(operands[0], bits[0])) if bits else {}
        for qubits in broadcast([wires._replace(single=False) for wires in operands]):
            bound: Bound | None = self.names.resolve(name, qubits, numbers)
            if bound is None:
                if not self.options.for_drawing:
                    raise error(*self.names.unknown(name, [*STANDARD_NAMES, "measure", "prep_z", "crk"]))
                bound = [("unitary", Operator(None, numbers, label=name, targets=len(qubits)), qubits)]
            measured = [wires[0] for kind, _, wires in bound if kind == "measure"]
            if len(bits) > len(measured):
                raise error(
                    "operands", f"{quote(name)} takes no such bit", f"for a condition, write cond (b[0]) {name}"
                )
            for step in bound:
                qubit = step[2][0]
                bit = targets.get(qubit, qubit if qubit in self.register.numbers else None)
                self.builder.add_bound([step], self.line, bit)
                if step[0] == "measure" and bit is not None:
                    self.uses_bits = True
                    self.inverted &= ~(1 << bit)
                    if bit != qubit and self.writes_own_bit_too(name, qubit):
                        self.builder.add_bound([step], self.line, qubit)
                        self.inverted &= ~(1 << qubit)

    def writes_own_bit_too(self, name: str, qubit: int) -> bool:
        """For a measurement that is given a bit: whether the platform's prototype also has the mode M."""
        platform = self.options.platform
        offered = prototypes(platform, self.names.canonical(name), [qubit]) if platform else []
        return any(prototype.bits and "M" in prototype.modes for prototype in offered)
