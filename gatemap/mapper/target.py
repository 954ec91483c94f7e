"""What a platform, with its gate file, can do on each qubit and each pair."""

from collections.abc import Callable, Sequence
from functools import cached_property

from gatemap.circuit import Action, Gate, Measure, Prep
from gatemap.gatefile.entry import Entry, MatrixGate
from gatemap.gatefile.gatefile import GateFile
from gatemap.gates.matrices import ROUNDING, Matrix, distance, equivalent, multiply_out, same_basis
from gatemap.gates.naming import is_move, is_teleport
from gatemap.gates.operator import SWAP, Operator, Step
from gatemap.mapper.blocks import Block
from gatemap.mapper.entanglers import Link, cnot_recipes
from gatemap.mapper.evidence import LARGEST_ERROR
from gatemap.platform.availability import entry_obstacle
from gatemap.platform.judge import Judge
from gatemap.platform.model import Platform
from gatemap.platform.teleports import Teleport, teleport
from gatemap.synthesis.one_qubit import OneQubitSet
from gatemap.synthesis.two_qubit import cnot_count, coordinates

# Tells why the language of the output cannot write an instruction of the platform, or gives None if it can.
Unwritable = Callable[[Judge, Action], str | None]


def serves(basis: Operator, action: Measure | Prep, rounding: float) -> bool:
    """Whether measuring or preparing in `basis` is the same as the action."""
    if basis.type and basis.type is action.basis.type and not basis.parameters:
        return True
    if isinstance(action, Measure):
        return same_basis(basis.matrix, action.basis.matrix, 10 * rounding)
    return equivalent(basis.matrix[:, 0], action.basis.matrix[:, 0], 10 * rounding)


class Site:
    """The gates on one qubit. Qubits with the same gates share a site."""

    def __init__(self, entries: Sequence[Entry], rounding: float) -> None:
        self.entries = entries
        self.rounding = rounding
        self.gates = OneQubitSet((entry.operator() for entry in entries if entry.kind == "unitary"), rounding)
        self.readouts = {kind: [e.operator() for e in entries if e.kind == kind] for kind in ("measure", "prep")}
        self._made: dict[Operator, list[Operator] | None] = {}
        self._by_matrix: dict[bytes, list[Operator] | None] = {}

    def make(self, operator: Operator) -> list[Operator] | None:
        """The platform's gates for a one-qubit operator. A block that is too long to search goes by its parts."""
        if operator not in self._made:
            if len(self._made) > 5_000:
                self._made.clear()
                self._by_matrix.clear()
            made = self._make_matrix(operator.matrix)
            if made is None and isinstance(operator, Block):
                made = self._make_parts(operator.parts, self.make)
            self._made[operator] = made
        return self._made[operator]

    def _make_matrix(self, matrix: Matrix) -> list[Operator] | None:
        key = matrix.tobytes()
        if key not in self._by_matrix:
            self._by_matrix[key] = self.gates.make(matrix)
        return self._by_matrix[key]

    def make_rounded(self, operator: Operator) -> list[Operator] | None:
        """Like `make`, but where a discrete gate set has no such gate, one that is very near it."""
        made = self.make(operator)
        if made is None:
            made = self.gates.nearest(operator.matrix, LARGEST_ERROR)
        if made is None and isinstance(operator, Block):
            made = self._make_parts(operator.parts, self.make_rounded)
        return made

    def _make_parts(
        self, parts: Sequence[Step], make_one: Callable[[Operator], list[Operator] | None]
    ) -> list[Operator] | None:
        gates: list[Operator] = []
        start = 0
        while start < len(parts):
            # The longest stretch that the search can reach; gates that cancel must stay together.
            products = [parts[start][0].matrix]
            for part, _ in parts[start + 1 : start + 12]:
                products.append(part.matrix @ products[-1])
            stretches = ((n, self._make_matrix(products[n - 1])) for n in range(len(products), 1, -1))
            length, made = next(((n, m) for n, m in stretches if m is not None), (1, None))
            if made is None and (made := make_one(parts[start][0])) is None:
                return None
            gates += made
            start += length
        return gates


class Coupling:
    """The two-qubit gates on an ordered pair. Pairs with the same gates and sites share a coupling."""

    def __init__(self, links: Sequence[Link], sites: tuple[Site, Site]) -> None:
        self.links = links
        self.sites = sites

    def length(self, steps: Sequence[Step]) -> int | None:
        """How many one-qubit gates the steps take here, or None if one cannot be made."""
        total = 0
        for operator, places in steps:
            if len(places) == 1:
                if (made := self.sites[places[0]].make(operator)) is None:
                    return None
                total += len(made)
        return total

    @cached_property
    def cnot(self) -> list[Step] | None:
        """A CNOT from the first qubit to the second."""
        for recipes in cnot_recipes(self.links):
            lengths = [(length, i) for i, recipe in enumerate(recipes) if (length := self.length(recipe)) is not None]
            if lengths:
                return recipes[min(lengths)[1]]
        return None

    @cached_property
    def swap(self) -> list[Step] | None:
        return next(([(e.operator(), at)] for e, at in self.links if e.type is SWAP.type and not e.controls), None)

    @cached_property
    def shortcuts(self) -> list[Link]:
        """The links that can do in one gate what takes two CNOTs."""
        return [link for link in self.links if link[0].parameters or _outdoes_cnot(link[0].operator())]


def _outdoes_cnot(operator: Operator) -> bool:
    """A native swap does not count: hardware makes it from three CNOTs."""
    point = coordinates(operator.full_matrix)
    return cnot_count(point) > 1 and cnot_count(point, then_swap=True) > 0


class Target:
    """`rounding` is how far a rewrite may be from what it replaces, to save gates."""

    def __init__(
        self, platform: Platform, gates: GateFile, unwritable: Unwritable | None = None, rounding: float = ROUNDING
    ) -> None:
        self.platform = platform
        self.gates = gates
        self.rounding = rounding
        self.judge = Judge(platform, gates)
        # Why the gate file, as it is used here, has no entry for some of the platform's names.
        self.omissions: dict[str, str] = {}
        self._unwritable = unwritable
        names = [name for name in platform.names if name in gates and not (is_move(name) or is_teleport(name))]
        self._entries = [gates[name] for name in names if self._is_primitive(name)]
        self._aliases = [gates[name] for name in names if not self._is_primitive(name)]
        self._teleports: dict[tuple[int, int, bool], Teleport | None] = {}
        self._sites: dict[object, Site] = {}
        self._couplings: dict[object, Coupling] = {}
        fixed = [rule.fixed_qubits for rule in platform.rules if rule.overrides]
        specific = [*fixed, *(instruction.qubits for instruction in platform.instructions)]
        # The qubits on which some gate is not as it is everywhere else.
        self.special_qubits = sorted({q for qubits in specific for q in qubits or () if q < platform.qubit_count})

    def with_rounding(self, rounding: float) -> "Target":
        twin = Target(self.platform, self.gates, self._unwritable, rounding)
        twin.omissions = self.omissions
        return twin

    def _is_primitive(self, name: str) -> bool:
        """Whether the gate is more than another name for gates that the gate file has."""
        rules = [rule for rule in self.platform.rules_by_name.get(name, ()) if rule.overrides]
        if name in self.platform.instructions_by_name:
            return not (len(rules) == 1 and not rules[0].fixed_qubits and self._is_alias(name))
        return not self._is_alias(name)

    def _is_alias(self, name: str) -> bool:
        rules = [rule for rule in self.platform.rules_by_name.get(name, ()) if rule.overrides]
        return all(
            self.judge.verdict(rule).effect is not None
            and all(step.name in self.gates and step.name != name for step in rule.steps or ())
            for rule in rules
        )

    @cached_property
    def is_unconstrained(self) -> bool:
        """Whether every gate exists on every choice of qubits."""
        return self.platform.topology.is_complete and not self.special_qubits

    def _offered(self, qubits: tuple[int, ...]) -> tuple[Entry, ...]:
        present = [entry for entry in self._entries if entry_obstacle(self.judge, entry, qubits) is None]
        writable = [entry for entry in present if self.obstacle(entry, qubits) is None]
        if len(writable) < len(present):
            # Another name for gates that cannot be written may itself be fine.
            writable += [entry for entry in self._aliases if self.obstacle(entry, qubits) is None]
        return tuple(writable)

    def obstacle(self, entry: Entry, qubits: tuple[int, ...]) -> str | None:
        """Why the entry is not used on these qubits, or None if it is."""
        if reason := entry_obstacle(self.judge, entry, qubits):
            return reason
        if self._unwritable is None:
            return None
        operator = entry.operator((1.0,) * entry.parameters)
        if entry.kind == "unitary":
            return self._unwritable(self.judge, Gate(operator, qubits))
        readout = Measure(qubits[0], 0, operator) if entry.kind == "measure" else Prep(qubits[0], operator)
        return self._unwritable(self.judge, readout)

    def teleport(self, a: int, b: int, into_spare: bool = False) -> Teleport | None:
        """The swap from a to b, if they are in different cores and the platform has one."""
        if (a, b, into_spare) not in self._teleports:
            self._teleports[a, b, into_spare] = teleport(self.judge, a, b, into_spare)
        return self._teleports[a, b, into_spare]

    def can_teleport(self, a: int, b: int) -> bool:
        return not self.platform.topology.same_core(a, b) and bool(self.teleport(a, b) or self.teleport(b, a))

    def site(self, qubit: int) -> Site:
        key = qubit if self.special_qubits else 0
        if key not in self._sites:
            entries = self._offered((qubit,))
            if entries not in self._sites:
                self._sites[entries] = Site(entries, self.rounding)
            self._sites[key] = self._sites[entries]
        return self._sites[key]

    def coupling(self, a: int, b: int) -> Coupling:
        topology = self.platform.topology
        key = (a, b) if self.special_qubits else ("edges", topology.allows((a, b)), topology.allows((b, a)))
        if key not in self._couplings:
            links = (*((e, (0, 1)) for e in self._offered((a, b))), *((e, (1, 0)) for e in self._offered((b, a))))
            sites = (self.site(a), self.site(b))
            self._couplings[key] = self._couplings.setdefault((links, sites), Coupling(links, sites))
        return self._couplings[key]

    def can_entangle(self, a: int, b: int) -> bool:
        return bool(self.coupling(a, b).cnot or self.coupling(b, a).cnot)

    @cached_property
    def sites(self) -> list[Site]:
        """Every different site."""
        special = set(self.special_qubits)
        ordinary = next(([q] for q in range(self.platform.qubit_count) if q not in special), [])
        return list(dict.fromkeys(self.site(qubit) for qubit in self.special_qubits + ordinary))

    @cached_property
    def keeps_pairs_whole(self) -> bool:
        """Whether two-qubit gates must be taken as they come, because no CNOT can be made."""
        return self.is_unconstrained and self.platform.qubit_count > 1 and not self.can_entangle(0, 1)

    @cached_property
    def _whole_gates(self) -> GateFile:
        narrowest = 2 if self.keeps_pairs_whole else 3
        wide = (entry for entry in self._entries if narrowest <= entry.width <= self.platform.qubit_count)
        return GateFile(entry for entry in wide if entry in self._offered(tuple(range(entry.width))))

    def as_whole(self, operator: Operator) -> Step | None:
        """The platform's own gate for an operator that is not worth lowering, where no routing is needed."""
        if not self.is_unconstrained or not self._whole_gates:
            return None
        operands = tuple(range(operator.width))
        controls, targets = operands[: operator.controls], operands[operator.controls :]
        found = self._whole_gates.detect(MatrixGate("unitary", targets, controls, operator.matrix))
        if found is None:
            return None
        native = self.gates[found.name].operator(found.parameters)
        # Detection is as lenient as DQCsim. With many controls, only the submatrices are small enough to compare.
        if (native.controls, found.qubits) == (operator.controls, operands):
            miss = distance(native.matrix, operator.matrix, ignore_phase=not native.controls)
        else:
            whole = multiply_out([(native.matrix, found.qubits)], operator.width)
            miss = distance(whole, operator.full_matrix, ignore_phase=True)
        return (native, found.qubits) if miss <= 10 * self.rounding else None
