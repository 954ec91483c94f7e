"""Making, within an error, the one-qubit gates that a discrete gate set does not have."""

from functools import cache

from gatemap.gates.operator import Operator, standard
from gatemap.mapper.device.qubit_gates import QubitGates
from gatemap.mapper.rewriting.blocks import Block
from gatemap.synthesis.clifford_t import Speller, Turn, as_turns, cliffords_between_ts, count_turns

_CLIFFORD_T = [standard(name) for name in "hst"]


def has_clifford_t(gates: QubitGates) -> bool:
    return all(gates.make(operator) is not None for operator in _CLIFFORD_T)


def split_into_turns(operator: Operator, gates: QubitGates) -> list[Turn | Operator]:
    """As a whole, or by the parts of a block, whichever leaves less to approximate. The operators are exact."""
    if gates.make(operator) is not None:
        return [operator]
    whole = as_turns(operator.matrix)
    if not isinstance(operator, Block):
        return whole
    return min(whole, [piece for part, _ in operator.parts for piece in split_into_turns(part, gates)], key=count_turns)


class Approximator:
    """Each turn may be off by `error`."""

    def __init__(self, error: float) -> None:
        self._error = error
        self._speller = cache(lambda gates: Speller(gates.gates.make))
        self._words: dict[tuple[float, bytes], list[int]] = {}

    def make(self, pieces: list[Turn | Operator], gates: QubitGates) -> list[Operator]:
        """The turns in the qubit's own gates, and the exact pieces as they are."""
        made: list[Operator] = []
        for piece in pieces:
            if not isinstance(piece, Turn):
                made.append(piece)
                continue
            key = (round(piece.angle, 14), piece.frame.tobytes())
            if key not in self._words:
                self._words[key] = cliffords_between_ts(piece, self._error)
            spelt = self._speller(gates).spell(self._words[key])
            assert spelt is not None
            made += spelt
        return made
