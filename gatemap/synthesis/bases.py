"""A measurement or a prep in one basis, from one in another."""

from gatemap.circuit import Gate, Instruction, Measure, Prep, action_of, condition_of, under
from gatemap.gates.matrices import dagger
from gatemap.gates.operator import Operator
from gatemap.gates.recognition import recognise


def in_basis(instruction: Instruction, basis: Operator) -> list[Instruction]:
    """The same measurement or prep, done in `basis` between one-qubit gates."""
    action, condition = action_of(instruction), condition_of(instruction)
    assert isinstance(action, Measure | Prep)
    change = action.basis.matrix @ dagger(basis.matrix)
    into = Gate(recognise(dagger(change)), action.qubits, action.line)
    back = Gate(recognise(change), action.qubits, action.line)
    native = under(condition, action._replace(basis=basis))
    # Around a measurement the two gates cancel when it does not happen, and it may change its own condition.
    return [into, native, back] if isinstance(action, Measure) else [native, under(condition, back)]
