"""What the mapper claims to have done, step by step. The checker trusts none of it.

Each step turns one list of instructions into the next, and refers to instructions by their index.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gatemap.circuit import Gate, Instruction
from gatemap.gates.operator import Operator, Step

# In operator norm, over a whole circuit or stream: the most that the mapper may round away to save gates,
# and the most that a discrete gate set may force it to.
CHOSEN_ERROR, LARGEST_ERROR = 1e-5, 1e-3

Rules = Mapping[Operator, Sequence[Step]]


class Expansion(NamedTuple):
    """Every gate with a rule is replaced by its steps, and so are they."""

    rules: Rules


class Substitution(NamedTuple):
    """Instructions are replaced where they stand."""

    replacements: Mapping[int, Sequence[Instruction]]


class Merge(NamedTuple):
    """`members`, in time order, gather at `anchor` and become `result`: gates on different qubits."""

    members: tuple[int, ...]
    anchor: int
    result: tuple[Gate, ...]


class Merging(NamedTuple):
    """One merge after another. The gates of each result get the next free indices."""

    merges: Sequence[Merge]


class Relabelling(NamedTuple):
    """These swaps are dropped, and later instructions use the other qubit's wire."""

    swaps: frozenset[int]


class Routing(NamedTuple):
    """The instructions on physical qubits, each with its former index, or None for an inserted swap."""

    layout: Sequence[int]
    placed: Sequence[tuple[int | None, Instruction]]


Evidence = Expansion | Substitution | Merging | Relabelling | Routing
