"""What a gate does, apart from the qubits it does it to."""

from functools import cache
from typing import Any, SupportsIndex

from gatemap.gates.matrices import Matrix, qubit_count, with_controls
from gatemap.gates.table import NAMES, GateType


class Operator:
    """A submatrix and a number of controls. It never changes, so any number of gates can share it.

    It has a type from the table, or a matrix of its own, or neither: then it is opaque.
    `label` is the name that a platform or a user gave it.
    """

    __slots__ = ("_matrix", "controls", "label", "parameters", "targets", "type")

    def __init__(
        self,
        type: GateType | None = None,
        parameters: tuple[float, ...] = (),
        controls: int = 0,
        label: str | None = None,
        matrix: Matrix | None = None,
        targets: int = 1,
    ) -> None:
        self.type = type
        self.parameters = parameters
        self.controls = controls
        self.label = label
        self._matrix = matrix
        if type:
            targets = type.targets
        elif matrix is not None:
            targets = qubit_count(matrix)
        self.targets: int = targets

    @property
    def name(self) -> str:
        """A name for messages."""
        if self.label:
            return self.label
        if self.type is None:
            return "unitary"
        known = (name for name, meaning in NAMES.items() if meaning == (self.type, self.controls))
        return next(known, f"c{self.controls}-{self.type.name}")

    @property
    def width(self) -> int:
        return self.controls + self.targets

    @property
    def is_opaque(self) -> bool:
        return self.type is None and self._matrix is None

    @property
    def is_family(self) -> bool:
        """Whether it stands for all gates of its type, because it has been given no parameters."""
        return bool(self.type and self.type.parameters and not self.parameters)

    @property
    def matrix(self) -> Matrix:
        """The submatrix, which acts on the targets when every control is 1."""
        if self._matrix is None:
            if self.type is None:
                raise ValueError(f"{self.label} has no matrix")
            self._matrix = self.type.matrix(*self.parameters)
        return self._matrix

    @property
    def full_matrix(self) -> Matrix:
        return with_controls(self.matrix, self.controls)

    def with_controls(self, controls: int) -> "Operator":
        """The same submatrix with this many controls. Only an opaque operator keeps its label."""
        if self.type and self.type.angles:
            return Operator(self.type.base, self.type.angles.at(*self.parameters), controls)
        label = self.label if self.is_opaque else None
        return Operator(self.type, self.parameters, controls, label, self._matrix, self.targets)

    def labelled(self, label: str | None) -> "Operator":
        if label is None and self.type and self.type.angles:
            # A gate file's own parameters mean nothing without its name.
            return self.with_controls(self.controls)
        return Operator(self.type, self.parameters, self.controls, label, self._matrix, self.targets)

    def is_same(self, other: "Operator") -> bool:
        """`==` goes by identity, which the mapper's caches need to be quick."""
        if (self.label, self.controls, self.is_opaque) != (other.label, other.controls, other.is_opaque):
            return False
        if self.is_opaque:
            return (self.parameters, self.targets) == (other.parameters, other.targets)
        return self.targets == other.targets and bool((self.matrix == other.matrix).all())

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A standard gate is told by its identity, so it must come back as itself."""
        if self.type and not self.parameters and self.name in NAMES and standard(self.name) is self:
            return standard, (self.name,)
        return super().__reduce_ex__(max(int(protocol), 2))

    def __repr__(self) -> str:
        if not self.parameters:
            return self.name
        listed = ", ".join(f"{parameter:.6g}" for parameter in self.parameters)
        return f"{self.name}({listed})"


# An operator on some of the qubits of a larger one, numbered from 0.
Step = tuple[Operator, tuple[int, ...]]


def standard(name: str, *parameters: float) -> Operator:
    """The gate that has this name in the table."""
    if not parameters:
        return _fixed(name)
    gate_type, controls = NAMES[name]
    return Operator(gate_type, parameters, controls)


@cache
def _fixed(name: str) -> Operator:
    gate_type, controls = NAMES[name]
    first = next(other for other, meaning in NAMES.items() if meaning == (gate_type, controls))
    return Operator(gate_type, (), controls) if first == name else _fixed(first)


CX = standard("cx")
SWAP = standard("swap")

# Column i of a basis is the state that gives outcome i.
BASES = {"x": standard("ry90"), "y": standard("rxm90"), "z": standard("id")}
Z_BASIS = BASES["z"]
