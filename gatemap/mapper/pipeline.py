"""The one mapping pipeline. A file is one block for it, and a stream is many."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from gatemap.circuit import Circuit, Gate, Instruction, action_of
from gatemap.diagnostics import GatemapError, quote, shorten
from gatemap.gatefile.entry import describe_operator
from gatemap.gates.operator import standard
from gatemap.mapper.blocks import Block, Blocks
from gatemap.mapper.draft import Draft, gate_in
from gatemap.mapper.lower import Lowering
from gatemap.mapper.native import Lacking, Translator
from gatemap.mapper.proof.algebra import Refuted
from gatemap.mapper.proof.checker import Checker
from gatemap.mapper.routing.router import ForeignRouter, Routed, Router
from gatemap.mapper.routing.trials import Progress
from gatemap.mapper.simplify import simplify
from gatemap.mapper.target import Target
from gatemap.mapper.toffoli import lower_toffolis
from gatemap.synthesis.decompose import Expander

_MOST_REMEMBERED = 4_000
# What resynthesis and Toffoli gates may need wherever they land.
_ON_ANY_SITE = {standard(name) for name in "hst"}


class MappedBlock(NamedTuple):
    draft: Draft
    routed: Routed
    # The draft just after routing, when its swaps can still be told from its gates.
    with_swaps: Draft
    verified: bool


def _quiet(_stage: str, _fraction: float) -> None:
    pass


class Mapper:
    def __init__(
        self,
        target: Target,
        effort: int,
        seed: int,
        progress: Progress | None = None,
        foreign: ForeignRouter | None = None,
    ) -> None:
        self.target = target
        self.progress = progress or _quiet
        self.router = Router(target, effort, Random(seed), self.progress, foreign)
        self.checker = Checker(target.platform, target.gates)
        self._keeps_toffolis = target.as_whole(standard("ccx")) is not None
        self._forget()

    def _forget(self) -> None:
        self.blocks = Blocks()
        self.lowering = Lowering(self.target)
        self.translator = Translator(self.target, self.blocks)

    def map_block(self, circuit: Circuit, qubit_count: int, layout: Sequence[int] | None) -> MappedBlock:
        """The circuit's instructions on the platform, from `layout` if one is given, proved right."""
        if len(self.blocks) + len(self.lowering.expander.rules) + len(self.translator) > _MOST_REMEMBERED:
            self._forget()
        # Effort 0 does not optimise, unless only gates that cancel stand between it and a result.
        for optimises in (True,) if self.router.effort else (False, True):
            try:
                draft, routed, with_swaps = self._map(circuit, qubit_count, layout, optimises)
                break
            except Lacking as lacking:
                if optimises:
                    raise self._explain(lacking.instruction, circuit) from None
        self.progress("proving", 0)
        try:
            verified = self.checker.check(
                circuit.instructions,
                circuit.bit_count,
                draft.evidence,
                draft.instructions,
                routed.initial_layout,
                draft.homes,
            )
        except Refuted as reason:
            message = f"the mapped circuit failed its proof, so it is withheld: {reason}"
            raise circuit.error(0, "proof-failed", message, "this is a fault in gatemap; please report it") from None
        return MappedBlock(draft, routed, with_swaps, verified)

    def _map(
        self, circuit: Circuit, qubit_count: int, layout: Sequence[int] | None, optimises: bool
    ) -> tuple[Draft, Routed, Draft]:
        draft = Draft(circuit.instructions, list(range(qubit_count)))
        self.progress("lowering", 0)
        self.lowering.lower(draft, circuit)
        # Fusing makes new one-qubit gates, which only some of a platform's qubits might be able to do.
        fuses = optimises and self._gates_are_alike(draft)
        if not self._keeps_toffolis and any(len(item.qubits) == 3 for item in draft.instructions):
            lower_toffolis(draft)
            if not fuses:
                draft.expand(lambda gate: gate.operator.parts if isinstance(gate.operator, Block) else None)
        if fuses:
            simplify(draft, self.blocks, relabel=True)
        routed = self.router.route(draft, circuit, self.blocks, layout, merges_swaps=fuses)
        with_swaps = draft.copy()
        self.progress("translating", 0)
        if fuses and (routed.swaps or routed.bridges):
            simplify(draft, self.blocks, relabel=False)
        self.translator.translate(draft, merges=optimises)
        return draft, routed, with_swaps

    def _gates_are_alike(self, draft: Draft) -> bool:
        sites = self.target.sites
        if self.target.keeps_pairs_whole:
            return False
        if len(sites) == 1 or self.lowering.is_continuous:
            return True
        operators = {gate.operator for gate in map(gate_in, draft.instructions) if gate and len(gate.qubits) == 1}
        operators = {operator for operator in operators if not operator.is_opaque}
        return all(len({site.make(op) is None for site in sites}) == 1 for op in operators | _ON_ANY_SITE)

    def _explain(self, instruction: Instruction, circuit: Circuit) -> GatemapError:
        """The error for the first gate of the source that needs what the platform lacks."""
        action, sites = action_of(instruction), self.target.sites
        if not isinstance(action, Gate):
            message = f"the platform has no such {type(action).__name__.lower()} on a qubit that this one can reach"
            return circuit.error(action.line, "inexpressible", message, "add it to the platform and the gate file")
        gates, expander = list(filter(None, map(gate_in, circuit.instructions))), Expander()
        culprit = next(
            (gate for gate in gates if gate.line == action.line and len(gate.qubits) >= len(action.qubits)), action
        )
        if len(action.qubits) > 1:
            lack = "a two-qubit gate, on an edge, from which its one-qubit gates can make a CNOT"
        else:
            missing = action.operator
            # Look from the line that failed, so as not to blame an earlier gate that was cancelled.
            for gate in sorted(gates, key=lambda gate: gate.line < action.line):
                parts = (part for part, places in expander.expand(gate.operator) if len(places) == 1)
                if found := next((part for part in parts if all(site.make(part) is None for site in sites)), None):
                    culprit, missing = gate, found
                    break
            names = dict.fromkeys(e.name for site in sites for e in site.entries if e.kind == "unitary")
            lack = f"{describe_operator(missing)}, which no short product of its one-qubit gates"
            lack += f" ({shorten(', '.join(names), 120) or 'it has none'}) equals"
        message = f"the platform cannot express {quote(repr(culprit.operator))} exactly: it lacks {lack}"
        return circuit.error(
            culprit.line, "inexpressible", message, "add such a gate to the platform and the gate file"
        )
