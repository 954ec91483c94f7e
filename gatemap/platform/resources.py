"""What keeps instructions from running together, beside their qubits: shared instruments, and channels."""

from collections.abc import Mapping
from typing import NamedTuple

# For gates on one, two and more qubits: the values that some keys of an instruction must have for a resource to apply.
Predicates = tuple[list[tuple[str, frozenset[str]]], ...]
# How a gate touches an instrument: a role such as "2q_qubit0" and a qubit, or "edge" and two.
Site = tuple[str, tuple[int, ...]]


class Instruments(NamedTuple):
    """Instruments of one kind. Gates may share one if it does the same function for them."""

    name: str
    predicates: Predicates
    # The keys of an instruction whose values are its function. With None, no two gates may share.
    function_keys: tuple[str, ...] | None
    # Whether gates that share need not start and end together.
    allows_overlap: bool
    # The numbers of the instruments at each site.
    at: Mapping[Site, list[int]]


class Channels(NamedTuple):
    """A gate takes one channel of each core that it touches, and one of the whole system's for each qubit."""

    name: str
    predicates: Predicates
    per_core: int
    system_wide: int
    only_between_cores: bool
    only_linking_qubits: bool


Resource = Instruments | Channels


def applies(resource: Resource, attributes: Mapping[str, str], width: int) -> bool:
    return all(attributes.get(key) in values for key, values in resource.predicates[min(width, 3) - 1])
