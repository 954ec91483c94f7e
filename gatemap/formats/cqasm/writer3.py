"""Writing cQASM 3, in its standard gate set."""

from collections.abc import Iterator

from gatemap.circuit import Barrier, Circuit, Conditional, Gate, Measure, Register, element_names
from gatemap.diagnostics import Diagnostic
from gatemap.formats.options import Written
from gatemap.formats.spelling import Identifiers, angle, join_lines
from gatemap.formats.vocabulary import Vocabulary, spellings
from gatemap.gates.operator import Operator
from gatemap.syntax.dialects import CQASM3

# The gates whose matrix, phase included, is a row of the table.
STANDARD_NAMES = {name: name.lower() for name in ("X", "Y", "Z", "H", "S", "T", "Rx", "Ry", "Rz", "CZ", "SWAP")} | {
    "I": "id",
    "Sdag": "sdg",
    "Tdag": "tdg",
    "X90": "sx",
    "mX90": "sxdg",
    "Z90": "s",
    "mZ90": "sdg",
    "U": "u3",
    "CNOT": "cx",
    "CR": "cp",
}
KEYWORDS = ("asm", "barrier", "bit", "ctrl", "init", "inv", "measure", "pow", "qubit", "reset", "version", "wait")
_SPELLINGS = spellings(STANDARD_NAMES)
# These two differ from the table's by a phase, so they are right only without a control.
_UNCONTROLLED = spellings({"Y90": "ry90", "mY90": "rym90"})


def _name(operator: Operator) -> str | None:
    key = (operator.type, operator.controls)
    name = _SPELLINGS.get(key) or _UNCONTROLLED.get(key)
    if name is None and operator.width == 2 and operator.controls and (operator.type, 0) in _SPELLINGS:
        return "ctrl." + _SPELLINGS[operator.type, 0]
    return name


def write_cqasm3(circuit: Circuit) -> Written:
    notes: list[Diagnostic] = []
    qubits, bits = Identifiers([*KEYWORDS, *CQASM3.constants]).registers(circuit, notes)
    if circuit.global_phase:
        notes.append(circuit.diagnostic("note", 0, "dropped", "the global phase is dropped"))
    return Written(join_lines(_lines(circuit, qubits, bits)), notes)


def _lines(circuit: Circuit, qubit_registers: list[Register], bit_registers: list[Register]) -> Iterator[str]:
    yield "version 3.0"
    yield from (f"// {remark}" for remark in circuit.remarks)
    for kind, registers in (("qubit", qubit_registers), ("bit", bit_registers)):
        yield from (f"{kind}[{register.size}] {register.name}" for register in registers)
    qubits, bits = element_names(qubit_registers), element_names(bit_registers)
    for instruction in Vocabulary("cQASM 3", lambda operator: bool(_name(operator))).instructions(circuit):
        operands = [qubits[qubit] for qubit in instruction.qubits]
        if isinstance(instruction, Gate):
            numbers = ", ".join(map(angle, instruction.operator.parameters))
            yield f"{_name(instruction.operator)}{f'({numbers})' if numbers else ''} {', '.join(operands)}"
        elif isinstance(instruction, Conditional):
            message = "cQASM 3 has no conditions"
            raise circuit.error(instruction.line, "inexpressible", message, "use cqasm1, openqasm2 or openqasm3")
        elif isinstance(instruction, Measure):
            yield f"{bits[instruction.bit]} = measure {operands[0]}"
        elif isinstance(instruction, Barrier):
            yield "; ".join(f"barrier {operand}" for operand in operands)
        else:
            yield f"reset {operands[0]}"
