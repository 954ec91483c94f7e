"""What a platform, with its gate file, can do on each qubit and each pair."""

from collections.abc import Sequence
from functools import cached_property

from gatemap.gatefile.entry import Entry, MatrixGate
from gatemap.gatefile.gatefile import GateFile
from gatemap.gates.naming import is_move
from gatemap.gates.operator import SWAP, Operator, Step
from gatemap.mapper.blocks import Block
from gatemap.mapper.entanglers import Link, cnot_recipes
from gatemap.platform.availability import obstacle
from gatemap.platform.judge import Judge
from gatemap.platform.model import Platform
from gatemap.synthesis.one_qubit import OneQubitSet
from gatemap.synthesis.two_qubit import cnot_count, coordinates


class Site:
    """The gates on one qubit. Qubits with the same gates share a site."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.gates = OneQubitSet(entry.operator() for entry in entries if entry.kind == "unitary")
        self.readouts = {kind: [e.operator() for e in entries if e.kind == kind] for kind in ("measure", "prep")}
        self._made: dict[Operator, list[Operator] | None] = {}
        self._by_matrix: dict[bytes, list[Operator] | None] = {}

    def make(self, operator: Operator) -> list[Operator] | None:
        """The platform's gates for a one-qubit operator. A block that is too long to search goes by its parts."""
        if operator not in self._made:
            if len(self._made) > 5_000:
                self._made.clear()
                self._by_matrix.clear()
            key = operator.matrix.tobytes()
            if key not in self._by_matrix:
                self._by_matrix[key] = self.gates.make(operator.matrix)
            made = self._by_matrix[key]
            if made is None and isinstance(operator, Block):
                made = self._make_parts(operator.parts)
            self._made[operator] = made
        return self._made[operator]

    def _make_parts(self, parts: Sequence[Step]) -> list[Operator] | None:
        gates: list[Operator] = []
        start = 0
        while start < len(parts):
            # The longest stretch that the search can reach; gates that cancel must stay together.
            products = [parts[start][0].matrix]
            for part, _ in parts[start + 1 : start + 12]:
                products.append(part.matrix @ products[-1])
            stretches = ((n, self.gates.make(products[n - 1])) for n in range(len(products), 1, -1))
            length, made = next(((n, m) for n, m in stretches if m is not None), (1, self.make(parts[start][0])))
            if made is None:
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
    def __init__(self, platform: Platform, gates: GateFile) -> None:
        self.platform = platform
        self.gates = gates
        self.judge = Judge(platform, gates)
        self._entries = [gates[name] for name in platform.names if name in gates and self._is_primitive(name)]
        self._sites: dict[object, Site] = {}
        self._couplings: dict[object, Coupling] = {}
        fixed = [rule.fixed_qubits for rule in platform.rules if rule.overrides]
        specific = [*fixed, *(instruction.qubits for instruction in platform.instructions)]
        # The qubits on which some gate is not as it is everywhere else.
        self.special_qubits = sorted({q for qubits in specific for q in qubits or () if q < platform.qubit_count})

    def _is_primitive(self, name: str) -> bool:
        """Whether the gate is more than another name for gates that the gate file has."""
        rules = [rule for rule in self.platform.rules_by_name.get(name, ()) if rule.overrides]
        if is_move(name) or name in self.platform.instructions_by_name:
            return not is_move(name) and not (len(rules) == 1 and not rules[0].fixed_qubits and self._is_alias(name))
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
        wide_enough = (entry for entry in self._entries if entry.width == len(qubits))
        return tuple(e for e in wide_enough if obstacle(self.judge, e.name.strip().lower(), qubits) is None)

    def site(self, qubit: int) -> Site:
        key = qubit if self.special_qubits else 0
        if key not in self._sites:
            entries = self._offered((qubit,))
            if entries not in self._sites:
                self._sites[entries] = Site(entries)
            self._sites[key] = self._sites[entries]
        return self._sites[key]

    def coupling(self, a: int, b: int) -> Coupling:
        topology = self.platform.topology
        key = (a, b) if self.special_qubits else ("edges", topology.has_edge(a, b), topology.has_edge(b, a))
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
        return found and (self.gates[found.name].operator(found.parameters), found.qubits)
