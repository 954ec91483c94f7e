"""What the readers of cQASM 1 and 3 share: statements that end with their line."""

from typing import Any

from gatemap.circuit import Circuit
from gatemap.diagnostics import error, quote
from gatemap.formats.binding import Names
from gatemap.formats.builder import Builder, located
from gatemap.formats.options import ReadOptions
from gatemap.source import Source
from gatemap.syntax.dialects import Dialect
from gatemap.syntax.evaluation import Evaluator
from gatemap.syntax.expressions import ExpressionParser
from gatemap.syntax.lexer import Tokens


class LineReader:
    def __init__(self, source: Source, options: ReadOptions, tokens: Tokens, dialect: Dialect) -> None:
        self.source = source
        self.options = options
        self.tokens = tokens
        self.builder = Builder(source)
        self.names = Names(options)
        self.expressions = ExpressionParser(tokens, dialect)
        self.evaluator = Evaluator(source, dialect, self.builder.circuit.diagnostics.append)
        self.scope: dict[str, Any] = {}
        self.line = 0

    def statement(self) -> None:
        raise NotImplementedError

    def read(self) -> Circuit:
        self.statements(until="")
        return self.builder.circuit

    def statements(self, until: str) -> None:
        tokens = self.tokens
        while tokens.text != until:
            if tokens.text in ("\n", ";"):
                tokens.take()
                continue
            if tokens.kind == "end":
                raise tokens.unexpected(quote(until))
            self.line = self.source.line_of(tokens.start)
            end = self.source.text.find("\n", tokens.start)
            with located(self.source, tokens.start, end if end >= 0 else len(self.source.text)):
                self.statement()
                self.builder.reserve(0)
            if tokens.text not in ("\n", ";", "", until):
                raise tokens.unexpected("the end of the line")

    def version(self, major: int) -> None:
        if self.tokens.kind != "number":
            raise self.tokens.unexpected("a version number")
        number = self.tokens.take()
        if number.partition(".")[0] != str(major):
            message = f"this file is read as cQASM {major}, but says {number}"
            raise error("version", message, "gatemap reads versions 1.x and 3; check --from")

    def bind(self, name: str, value: Any) -> None:
        if name in self.scope or name in self.evaluator.dialect.constants:
            raise error("redefined", f"{quote(name)} is already declared", "choose another name")
        self.scope[name] = value

    def skip_annotations(self) -> None:
        """Skip each `@interface.operation(arguments)`."""
        tokens = self.tokens
        while tokens.accept("@"):
            tokens.name()
            tokens.expect(".")
            tokens.name()
            depth = 0
            while depth or tokens.text == "(":
                if tokens.kind == "end":
                    raise tokens.unexpected('")"')
                depth += (tokens.text == "(") - (tokens.text == ")")
                # OpenQL writes whole platform files between {| and |}.
                end = (
                    self.source.text.find("|}", tokens.start) if self.source.text.startswith("{|", tokens.start) else -1
                )
                tokens.seek(end + 2 if end >= 0 else tokens.end)
            self.builder.drop(self.line, "an annotation")
