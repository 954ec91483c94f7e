"""From any gate to CNOTs, Toffolis and one-qubit gates, and from any basis to one that the platform has."""

from gatemap import limits
from gatemap.circuit import (
    ALWAYS,
    Circuit,
    Condition,
    Conditional,
    Gate,
    Instruction,
    Measure,
    Prep,
    action_of,
    condition_of,
    under,
)
from gatemap.gates.matrices import dagger
from gatemap.gates.operator import CX, SWAP, Operator, standard
from gatemap.gates.recognition import canonical, recognise
from gatemap.mapper.draft import Draft, gate_in, in_place_of
from gatemap.mapper.refusals import refusal
from gatemap.mapper.target import Target, serves
from gatemap.mapper.toffoli import is_toffoli
from gatemap.synthesis.bases import in_basis
from gatemap.synthesis.controlled import borrowing_steps
from gatemap.synthesis.decompose import Expander

# With every angle at hand, borrowing a qubit pays only from this many controls.
_CONTROLS_WORTH_BORROWING = 5


class Lowering:
    def __init__(self, target: Target) -> None:
        self.target = target
        self.is_continuous = all(site.gates.is_universal for site in target.sites)
        self.expander = Expander(self._is_low, target.rounding)
        self._readouts = {
            kind: [basis for site in target.sites for basis in site.readouts[kind]] for kind in ("measure", "prep")
        }

    def _is_low(self, operator: Operator) -> bool:
        if operator.width == 1 or operator is CX or is_toffoli(operator) or operator.is_opaque:
            return True
        return self.target.as_whole(operator) is not None

    def wants_to_borrow(self, operator: Operator) -> bool:
        enough = operator.controls >= (_CONTROLS_WORTH_BORROWING if self.is_continuous else 3)
        return enough and not self._is_low(operator) and borrowing_steps(operator) is not None

    def lower(self, draft: Draft, circuit: Circuit) -> None:
        draft.substitute(lambda instruction: self._prepare(instruction, len(draft.homes), circuit))
        draft.relabel_swaps()
        expander, room = self.expander, limits.INSTRUCTIONS.value - len(draft.instructions)
        for gate in (gate for item in draft.instructions if len(item.qubits) > 1 and (gate := gate_in(item))):
            if (room := room + 1 - expander.size(gate.operator)) < 0:
                raise circuit.error(gate.line, *limits.INSTRUCTIONS.complaint("once decomposed, the circuit"))
        rules = expander.rules
        draft.expand(lambda gate: expander.expand(gate.operator) if gate.operator in rules else None, rules)

    def _prepare(self, instruction: Instruction, qubit_count: int, circuit: Circuit) -> list[Instruction] | None:
        if type(instruction) is Gate and len(instruction.qubits) == 1:
            return None
        action = action_of(instruction)
        if isinstance(action, Measure | Prep):
            return self._readout(instruction, action, circuit)
        if not isinstance(action, Gate) or len(action.qubits) == 1 or action.operator in (CX, SWAP):
            return None
        operator = action.operator
        if operator.is_opaque or is_toffoli(operator):
            return None
        if (not operator.type or operator.type.name in ("x", "swap")) and canonical(operator) is not operator:
            return in_place_of(instruction, [(canonical(operator), tuple(range(operator.width)))])
        if operator.width < qubit_count and self.wants_to_borrow(operator):
            idle = (qubit for qubit in range(qubit_count) if qubit not in action.qubits)
            borrowed = min(idle, key=lambda qubit: abs(qubit - action.qubits[-1]))
            return in_place_of(instruction, borrowing_steps(operator) or [], (*action.qubits, borrowed))
        return None

    def _readout(self, instruction: Instruction, action: Measure | Prep, circuit: Circuit) -> list[Instruction] | None:
        offered = self._readouts["measure" if isinstance(action, Measure) else "prep"]
        if any(serves(basis, action, self.target.rounding) for basis in offered):
            return None
        if offered:
            return in_basis(instruction, offered[0])
        if not self._readouts["measure"]:
            what = "a measurement" if isinstance(action, Measure) else "a reset"
            message = f"the platform cannot express {what}: it has no usable measure instruction"
            raise refusal(self.target, circuit, action, message)
        # Measure into a scratch bit, turn outcome 1 into outcome 0, and that into the state wanted.
        basis, condition, scratch = self._readouts["measure"][0], condition_of(instruction), circuit.bit_count
        flip = recognise(basis.matrix @ standard("x").matrix @ dagger(basis.matrix))
        turn = recognise(action.basis.matrix @ dagger(basis.matrix))
        return [
            under(condition, Measure(action.qubit, scratch, basis, action.line)),
            Conditional((condition or ALWAYS) & Condition.equals([scratch], 1), Gate(flip, action.qubits, action.line)),
            under(condition, Gate(turn, action.qubits, action.line)),
        ]
