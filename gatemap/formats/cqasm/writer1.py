"""Writing cQASM 1, in the standard names or, for a mapped circuit, the platform's."""

from collections.abc import Iterator

from gatemap.circuit import (
    Action,
    Barrier,
    Circuit,
    Condition,
    Conditional,
    Gate,
    Measure,
    NativeName,
    action_of,
    set_bits,
)
from gatemap.diagnostics import Diagnostic, quote
from gatemap.formats.options import Written
from gatemap.formats.spelling import decimal, join_lines
from gatemap.formats.tied_bits import describe_places, first_loss
from gatemap.formats.vocabulary import Vocabulary, spellings
from gatemap.gates.operator import Operator
from gatemap.gates.recognition import basis_name

STANDARD_NAMES = {name: name for name in ("x", "y", "z", "h", "s", "t", "rx", "ry", "rz", "cz", "swap")} | {
    "i": "id",
    "sdag": "sdg",
    "tdag": "tdg",
    "x90": "rx90",
    "y90": "ry90",
    "mx90": "rxm90",
    "my90": "rym90",
    "cnot": "cx",
    "toffoli": "ccx",
    "cr": "cp",
}
_SPELLINGS = spellings(STANDARD_NAMES)


def write_cqasm1(circuit: Circuit) -> Written:
    return _Writer(circuit).write()


class _Writer:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.loss = first_loss(circuit.instructions)
        # Where each measured bit is now.
        self.places: dict[int, str] = {}
        self.fits_b = circuit.bit_count <= circuit.qubit_count
        self.has_conditions = False

    def accepts(self, operator: Operator) -> bool:
        return operator.label in self.circuit.native_names or (operator.type, operator.controls) in _SPELLINGS

    def write(self) -> Written:
        circuit = self.circuit
        body = join_lines(self.statements())
        bits, comments = describe_places(circuit, self.places)
        head = [
            "version 1.2" if self.loss or self.has_conditions else "version 1.0",
            f"qubits {max(circuit.qubit_count, 1)}",
        ]
        head += [f"var {place}: bool" for _, place in sorted(self.places.items()) if not place.startswith("b[")]
        notes: list[Diagnostic] = []
        if comments:
            message = "cQASM 1 has no classical registers; comments at the top say which bit went where"
            notes.append(circuit.diagnostic("note", 0, "bits-moved", message))
        if circuit.global_phase:
            notes.append(circuit.diagnostic("note", 0, "dropped", "the global phase is dropped"))
        return Written(
            join_lines([*head, *(f"# {remark}" for remark in circuit.remarks), *comments, ""]) + body, notes, bits
        )

    def statements(self) -> Iterator[str]:
        for instruction in Vocabulary("cQASM 1", self.accepts, "xyz").instructions(self.circuit):
            test = self.test(instruction.condition) if isinstance(instruction, Conditional) else ""
            self.has_conditions |= bool(test)
            statement = self.statement(action_of(instruction))
            yield f"cond ({test}) {statement}" if test else statement

    def test(self, condition: Condition) -> str:
        cases = []
        for mask, value in condition.cases:
            bits = set_bits(mask)
            # A bit that was never measured is 0.
            if not any(value >> bit & 1 and bit not in self.places for bit in bits):
                terms = [("" if value >> bit & 1 else "!") + self.places[bit] for bit in bits if bit in self.places]
                cases.append(" && ".join(terms) or "true")
        return cases[0] if len(cases) == 1 else " || ".join(f"({case})" for case in cases) or "false"

    def statement(self, action: Action | Barrier) -> str:
        if isinstance(action, Barrier):
            return f"barrier q[{','.join(map(str, action.qubits))}]"
        operands = [f"q[{qubit}]" for qubit in action.qubits]
        operator = action.operator if isinstance(action, Gate) else action.basis
        name = self.circuit.native_names.get(operator.label or "") or NativeName(self.standard_name(action))
        if not (name.spelling.isascii() and name.spelling.isidentifier()):
            message = f"the platform's name {quote(name.spelling)} is not a name that cQASM allows"
            raise self.circuit.error(
                action.line, "inexpressible", message, 'give it a "cqasm_name" of letters and digits'
            )
        if isinstance(action, Gate):
            whole = operator.type is not None and operator.type.name == "phase_k"
            numbers = [str(int(number)) if whole else decimal(number) for number in operator.parameters]
            operands = operands + numbers if name.parameters_last else numbers + operands
        elif isinstance(action, Measure):
            operands += self.target(action, name)
        return f"{name.spelling} {', '.join(operands)}"

    @staticmethod
    def standard_name(action: Action) -> str:
        if isinstance(action, Gate):
            return _SPELLINGS[action.operator.type, action.operator.controls]
        name = f"{'measure' if isinstance(action, Measure) else 'prep'}_{basis_name(action.basis.matrix)}"
        return "measure" if name == "measure_z" else name

    def target(self, measure: Measure, name: NativeName) -> list[str]:
        """The bit operand, which is written only if the qubits' own bits cannot hold every result."""
        if self.loss is None:
            self.places[measure.bit] = f"b[{measure.qubit}]"
            return []
        if not name.takes_bit:
            message = f"a result would be overwritten here, and the platform's {quote(name.spelling)} takes no bit"
            raise self.circuit.error(self.loss.line, "inexpressible", message, "write openqasm2 or openqasm3")
        self.places[measure.bit] = f"b[{measure.bit}]" if self.fits_b else f"result_{measure.bit}"
        return [self.places[measure.bit]]
