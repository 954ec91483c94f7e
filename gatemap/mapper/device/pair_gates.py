"""The two-qubit gates that an ordered pair of qubits has."""

from collections.abc import Sequence
from functools import cached_property

from gatemap.gates.operator import SWAP, Operator, Step
from gatemap.mapper.device.entanglers import Entangler, cnot_recipes
from gatemap.mapper.device.qubit_gates import QubitGates
from gatemap.synthesis.two_qubit import cnot_count, coordinates


class PairGates:
    """Pairs with the same gates, also on each of their two qubits, share one of these."""

    def __init__(self, entanglers: Sequence[Entangler], ends: tuple[QubitGates, QubitGates]) -> None:
        self.entanglers = entanglers
        self.ends = ends

    def length(self, steps: Sequence[Step]) -> int | None:
        """How many one-qubit gates the steps take here, or None if one cannot be made."""
        total = 0
        for operator, places in steps:
            if len(places) == 1:
                if (made := self.ends[places[0]].make(operator)) is None:
                    return None
                total += len(made)
        return total

    @cached_property
    def cnot(self) -> list[Step] | None:
        """A CNOT from the first qubit to the second."""
        for recipes in cnot_recipes(self.entanglers):
            lengths = [(length, i) for i, recipe in enumerate(recipes) if (length := self.length(recipe)) is not None]
            if lengths:
                return recipes[min(lengths)[1]]
        return None

    @cached_property
    def swap(self) -> list[Step] | None:
        return next(([(e.operator(), at)] for e, at in self.entanglers if e.type is SWAP.type and not e.controls), None)

    @cached_property
    def shortcuts(self) -> list[Entangler]:
        """The entanglers that can do in one gate what takes two CNOTs."""
        return [
            entangler
            for entangler in self.entanglers
            if entangler[0].parameters or _outdoes_cnot(entangler[0].operator())
        ]


def _outdoes_cnot(operator: Operator) -> bool:
    """A native swap does not count: hardware makes it from three CNOTs."""
    point = coordinates(operator.full_matrix)
    return cnot_count(point) > 1 and cnot_count(point, then_swap=True) > 0
