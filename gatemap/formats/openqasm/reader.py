"""Running OpenQASM statements to get a circuit."""

from typing import Any

from gatemap.circuit import NEVER, Barrier, Circuit, Gate, Measure, Prep
from gatemap.diagnostics import error, quote
from gatemap.formats.builder import Builder, broadcast, located, pair_up
from gatemap.formats.openqasm import statements as ast
from gatemap.formats.openqasm.calls import BARRIER, GateLibrary, loop_values
from gatemap.formats.openqasm.includes import Includes
from gatemap.formats.openqasm.library import QELIB1_ADDITIONS, QELIB1_ORIGINAL, STDGATES
from gatemap.formats.openqasm.local_library import LocalLibrary
from gatemap.formats.openqasm.parser import Parser
from gatemap.formats.openqasm.plain import PlainCalls
from gatemap.formats.openqasm.variables import Variables
from gatemap.formats.options import ReadOptions
from gatemap.source import Source
from gatemap.syntax.dialects import OPENQASM2, OPENQASM3
from gatemap.syntax.evaluation import Evaluator
from gatemap.syntax.expressions import Expression
from gatemap.syntax.values import Wires, is_runtime


def read_openqasm2(source: Source, options: ReadOptions) -> Circuit:
    return _Reader(source, options, 2).read()


def read_openqasm3(source: Source, options: ReadOptions) -> Circuit:
    return _Reader(source, options, 3).read()


class _Reader:
    def __init__(self, source: Source, options: ReadOptions, version: int) -> None:
        self.main = source
        self.version = version
        self.builder = Builder(source)
        self.library = GateLibrary(version, options)
        self.local_library = LocalLibrary(self.library)
        self.includes = Includes(source, options.include_dirs)
        self.variables = Variables(self.builder, options, version)
        self.plain = PlainCalls()
        self.evaluator = self.new_evaluator(source)
        # The line of the main file that instructions are put down to, and the offset it was counted to.
        self.line, self.counted_to = 1, 0
        self.statements_run = 0

    def new_evaluator(self, source: Source) -> Evaluator:
        return Evaluator(source, OPENQASM3 if self.version == 3 else OPENQASM2, self.builder.circuit.diagnostics.append)

    def read(self) -> Circuit:
        self.variables.declare_physical_qubits(self.main)
        parser, instructions = Parser(self.main, self.version), self.builder.instructions
        while parser.tokens.kind != "end":
            statement = parser.statement()
            self.run(statement)
            if isinstance(statement, ast.Call):
                self.move_to(statement.end)
                room = self.builder.most_instructions - len(instructions)
                self.counted_to, self.line = self.plain.read(
                    self.main.text, statement.end, self.line, instructions.append, room
                )
                if self.counted_to != statement.end:
                    parser.tokens.seek(self.counted_to)
        self.variables.require_inputs_used(self.main)
        return self.builder.circuit

    def move_to(self, offset: int) -> None:
        if offset >= self.counted_to:
            self.line += self.main.text.count("\n", self.counted_to, offset)
        else:
            self.line -= self.main.text.count("\n", offset, self.counted_to)
        self.counted_to = offset

    def run(self, statement: ast.Statement) -> None:
        if self.evaluator.source is self.main:
            self.move_to(statement.start)
        self.statements_run += 1
        with located(self.evaluator.source, statement.start, statement.end):
            if self.statements_run > self.builder.most_instructions:
                self.builder.reserve(self.statements_run)
            match statement:
                case ast.Call():
                    self.call(statement)
                case ast.Measurement():
                    self.measure(self.wires(statement.qubits), statement.bits and self.wires(statement.bits, "bit"))
                case ast.Directive():
                    self.directive(statement)
                case ast.If():
                    self.branch(statement)
                case ast.For():
                    self.builder.reserve(self.library.size([statement], self.evaluator, self.variables.scope))
                    for value in loop_values(statement, self.evaluator, self.variables.scope):
                        self.block(statement.body, {statement.variable: value})
                case ast.Block():
                    self.block(statement.body, {})
                case _:
                    self.plain.forget()
                    self.declare(statement)

    def block(self, body: list[ast.Statement], names: dict[str, Any]) -> None:
        with self.variables.nested(names):
            for statement in body:
                self.run(statement)

    def declare(self, statement: ast.Statement) -> None:
        if isinstance(statement, ast.Declaration):
            wires = self.variables.declare(statement, self.evaluator, self.line)
            if isinstance(statement.value, ast.Measurement):
                self.measure(self.wires(statement.value.qubits), wires)
        elif isinstance(statement, ast.Alias):
            self.variables.alias(statement, self.evaluator)
        elif isinstance(statement, ast.Assignment):
            self.variables.assign(statement, self.evaluator, self.line)
        elif not self.variables.is_global:
            raise error("syntax", "this belongs at the top level of the file", "move it out of the block")
        elif isinstance(statement, ast.GateDefinition):
            self.library.define(statement, self.evaluator, self.variables.constants)
        elif isinstance(statement, ast.Include):
            self.include(statement.path)
        elif isinstance(statement, ast.Version):
            if statement.number.partition(".")[0] != str(self.version):
                message = f"this file is read as OpenQASM {self.version}, but says {statement.number}"
                raise error("version", message, "gatemap reads versions 2 and 3; check --from")
            if self.statements_run > 1 and self.evaluator.source is self.main:
                raise error("syntax", "the version must be the first statement", "move it up, or remove it")

    def include(self, name: str) -> None:
        path = self.includes.find(name)
        if name == "stdgates.inc" and self.version == 3:
            self.library.include(STDGATES)
        elif name == "qelib1.inc":
            if clash := next((gate for gate in QELIB1_ORIGINAL if gate in self.library.user), None):
                raise error("redefined", f"gate {quote(clash)} is already defined", "rename yours, or drop the include")
            self.library.include(QELIB1_ORIGINAL, QELIB1_ADDITIONS)
            if path:
                with self.includes.reading(name, path) as source:
                    self.local_library.load(source)
        else:
            outer = self.evaluator
            with self.includes.reading(name, path) as source:
                self.evaluator = self.new_evaluator(source)
                for statement in Parser(source, self.version).statements():
                    self.run(statement)
            self.evaluator = outer

    def wires(self, expression: Expression, kind: str = "qubit") -> Wires:
        return self.evaluator.wires(expression, self.variables.scope, kind)

    def call(self, call: ast.Call) -> None:
        builder, gate = self.builder, self.library.user.get(call.name)
        operands = [self.wires(item) for item in call.operands]
        repeats = max((len(wires.numbers) for wires in operands), default=1)
        builder.reserve(repeats * gate.size if gate and not self.library.for_drawing else 0)
        body = self.library.expand(call, self.evaluator, self.variables.scope, gate)
        builder.reserve(repeats * len(body.steps))
        if remark := self.local_library.disagreement(call.name):
            builder.remark("warning", self.line, "local-qelib1", *remark)
        for qubits in broadcast(operands):
            if not self.variables.is_conditional:
                builder.circuit.global_phase += body.phase
            for operator, places in body.steps:
                mine = tuple(qubits[i] for i in places)
                builder.instructions.append(
                    Barrier(mine, self.line) if operator is BARRIER else Gate(operator, mine, self.line)
                )
        is_plain = gate is None and call.name in self.library.built_in and call.name not in ("gphase", "mcx")
        if is_plain and repeats == 1 and self.variables.is_global and operands and all(w.single for w in operands):
            last = builder.instructions[-1] if body.steps else None
            if isinstance(last, Gate) and not call.modifiers:
                self.plain.learn(self.evaluator.source.text, call.start, last)

    def measure(self, qubits: Wires, bits: Wires | None) -> None:
        if bits is None:
            bits = self.variables.discarded_bits(len(qubits.numbers))
        self.builder.reserve(len(qubits.numbers))
        self.builder.instructions += (Measure(qubit, bit, line=self.line) for qubit, bit in pair_up(qubits, bits))

    def directive(self, directive: ast.Directive) -> None:
        qubits = [qubit for item in directive.operands for qubit in self.wires(item).numbers]
        self.builder.reserve(len(qubits))
        if directive.name == "reset":
            self.builder.instructions += (Prep(qubit, line=self.line) for qubit in qubits)
        elif directive.name == "barrier":
            if covered := tuple(
                dict.fromkeys(qubits) if directive.operands else range(self.builder.circuit.qubit_count)
            ):
                self.builder.instructions.append(Barrier(covered, self.line))
        else:
            self.builder.drop(self.line, "a delay" if directive.name == "delay" else directive.name)

    def branch(self, statement: ast.If) -> None:
        line, scope = self.line, self.variables.scope
        value = self.evaluator.value(statement.condition, scope)
        if not is_runtime(value):
            self.block(statement.then if value else statement.otherwise, {})
            return
        condition = self.evaluator.condition(statement.condition, scope)
        if condition == NEVER:
            hint = "check the value against the width and sign of the register"
            self.builder.remark("warning", line, "never-true", f"the condition on line {line} is never true", hint)
        start = len(self.builder.instructions)
        with self.variables.conditionally():
            self.block(statement.then, {})
            middle = len(self.builder.instructions)
            self.block(statement.otherwise, {})
        self.builder.guard(condition, start, middle, line)
