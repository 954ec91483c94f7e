"""Writing cQASM 3, in its standard gate set."""

from collections.abc import Iterator

from gatemap.circuit import Action, Barrier, Circuit, Conditional, Gate, Measure, Register, element_names
from gatemap.diagnostics import Diagnostic
from gatemap.formats.idling import cycles_of, with_explicit_idling
from gatemap.formats.native import SAME_GATE, NativeCircuit, is_native, layout_remarks, other_basis, platform_name
from gatemap.formats.options import Written
from gatemap.formats.spelling import Identifiers, angle, join_lines
from gatemap.formats.vocabulary import Vocabulary, spellings
from gatemap.gates.matrices import equivalent
from gatemap.gates.naming import is_teleport
from gatemap.gates.operator import Operator, standard
from gatemap.gates.recognition import fit
from gatemap.gates.table import NAMES, TYPES
from gatemap.platform.availability import entry_obstacle
from gatemap.platform.judge import Judge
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

_FIXED_NAMES = {name: known for name, known in STANDARD_NAMES.items() if not NAMES[known][0].parameters}
_FIXED_NAMES |= {"Y90": "ry90", "mY90": "rym90"}
# A platform's gate may also take one of the names that libqasm has beyond the standard.
_FIXED_NAMES |= {"ECR": "ecr", "ISWAP": "iswap", "SqrtISWAP": "sqrt_iswap", "SqrtSWAP": "sqswap", "CCNOT": "ccx"}


def _name(operator: Operator) -> str | None:
    key = (operator.type, operator.controls)
    name = _SPELLINGS.get(key) or _UNCONTROLLED.get(key)
    if name is None and operator.width == 2 and operator.controls and (operator.type, 0) in _SPELLINGS:
        return "ctrl." + _SPELLINGS[operator.type, 0]
    return name


def _native_head(judge: Judge, gate: Gate) -> str | None:
    """The one gate of cQASM 3 that is this gate of the platform, with its parameters."""
    operator = gate.operator
    if operator.parameters:
        if _name(operator):
            return _head(operator)
        # Without a control, a phase gate is a rotation about Z.
        return "Rz" + _numbers(operator) if operator.type is TYPES["p"] else None
    for name, known in _FIXED_NAMES.items():
        fixed = standard(known)
        if fixed.width == operator.width and equivalent(fixed.full_matrix, operator.full_matrix, SAME_GATE):
            return name
    if _name(operator):
        return _head(operator)
    # A fixed turn may be written with its angle where the platform has the rotation too.
    for entry in judge.entries.values():
        if entry.type and entry.parameters and not entry.controls and (entry.type, 0) in _SPELLINGS:
            angles = fit(entry.type, operator.full_matrix, True, SAME_GATE)
            if angles and not entry_obstacle(judge, entry, gate.qubits):
                return _head(Operator(entry.type, angles))
    return None


def _numbers(operator: Operator) -> str:
    return f"({', '.join(map(angle, operator.parameters))})" if operator.parameters else ""


def _head(operator: Operator) -> str:
    return f"{_name(operator)}{_numbers(operator)}"


def lacks_cqasm3(judge: Judge, action: Action) -> str | None:
    if isinstance(action, Gate) and (is_teleport(platform_name(action.operator)) or not _native_head(judge, action)):
        return f'cQASM 3 has no gate that is the platform\'s "{action.operator.label}", and cannot define one'
    return other_basis("cQASM 3", action)


def write_cqasm3(circuit: Circuit) -> Written:
    notes: list[Diagnostic] = []
    qubits, bits = Identifiers([*KEYWORDS, *CQASM3.constants]).registers(circuit, notes)
    if circuit.global_phase:
        notes.append(circuit.diagnostic("note", 0, "dropped", "the global phase is dropped"))
    return Written(join_lines(_lines(with_explicit_idling(circuit), qubits, bits, notes)), notes)


def _lines(
    circuit: Circuit, qubit_registers: list[Register], bit_registers: list[Register], notes: list[Diagnostic]
) -> Iterator[str]:
    yield "version 3.0"
    yield from (f"// {remark}" for remark in layout_remarks(circuit))
    for kind, registers in (("qubit", qubit_registers), ("bit", bit_registers)):
        yield from (f"{kind}[{register.size}] {register.name}" for register in registers)
    qubits, bits = element_names(qubit_registers), element_names(bit_registers)
    vocabulary = Vocabulary("cQASM 3", lambda operator: is_native(circuit, operator) or bool(_name(operator)))
    native_heads: dict[Operator, str | None] = {}
    for instruction in vocabulary.instructions(circuit):
        operands = [qubits[qubit] for qubit in instruction.qubits]
        if isinstance(instruction, Gate):
            operator = instruction.operator
            if isinstance(circuit, NativeCircuit) and is_native(circuit, operator) and operator not in native_heads:
                native_heads[operator] = _native_head(circuit.judge, instruction)
            yield f"{native_heads.get(operator) or _head(operator)} {', '.join(operands)}"
        elif isinstance(instruction, Conditional):
            message = "cQASM 3 has no conditions"
            raise circuit.error(instruction.line, "inexpressible", message, "use cqasm1, openqasm2 or openqasm3")
        elif isinstance(instruction, Measure):
            yield f"{bits[instruction.bit]} = measure {operands[0]}"
        elif isinstance(instruction, Barrier):
            cycles = cycles_of(instruction, circuit, notes)
            if not instruction.is_delay or (cycles and len(operands) > 1):
                yield "; ".join(f"barrier {operand}" for operand in operands)
            yield from (f"wait({cycles}) {operand}" for operand in operands if cycles)
        else:
            yield f"reset {operands[0]}"
