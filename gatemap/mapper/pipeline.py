"""The one mapping pipeline. A file is one block for it, and a stream is many."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from gatemap.circuit import Circuit
from gatemap.diagnostics import Diagnostic, GatemapError
from gatemap.gates.matrices import EXACT
from gatemap.gates.operator import standard
from gatemap.mapper.blocks import Block, Blocks
from gatemap.mapper.draft import Draft, gate_in
from gatemap.mapper.evidence import CHOSEN_ERROR, LARGEST_ERROR
from gatemap.mapper.lower import Lowering
from gatemap.mapper.native import Lacking, Translator
from gatemap.mapper.proof.algebra import Refuted
from gatemap.mapper.proof.checker import Checker
from gatemap.mapper.refusals import explain
from gatemap.mapper.routing.router import ForeignRouter, Routed, Router
from gatemap.mapper.routing.trials import Progress
from gatemap.mapper.simplify import simplify
from gatemap.mapper.target import Target
from gatemap.mapper.toffoli import lower_toffolis

# The rest of the allowance is for floating-point error in the later blocks of a stream.
_SPENDABLE = 0.95 * CHOSEN_ERROR
_MOST_REMEMBERED = 4_000
# What resynthesis and Toffoli gates may need wherever they land.
_ON_ANY_SITE = {standard(name) for name in "hst"}


class MappedBlock(NamedTuple):
    draft: Draft
    routed: Routed
    # The draft just after routing, when its swaps can still be told from its gates.
    with_swaps: Draft
    error_bound: float
    diagnostics: tuple[Diagnostic, ...] = ()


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
        # The total over all blocks so far.
        self.error_bound = 0.0
        self._forget()

    def _forget(self) -> None:
        self.blocks = Blocks(self.target.rounding)
        self.lowering = Lowering(self.target)
        self.translator = Translator(self.target, self.blocks)
        self._keeps_toffolis = self.target.as_whole(standard("ccx")) is not None

    def _round_at(self, rounding: float) -> None:
        self.target = self.router.target = self.target.with_rounding(rounding)
        self._forget()

    def map_block(self, circuit: Circuit, qubit_count: int, layout: Sequence[int] | None) -> MappedBlock:
        """The circuit's instructions on the platform, from `layout` if one is given, proved right."""
        if len(self.blocks) + len(self.lowering.expander.rules) + len(self.translator) > _MOST_REMEMBERED:
            self._forget()
        try:
            block = self._proved(circuit, qubit_count, layout)
        except Lacking as lacking:
            raise explain(self.target, circuit, lacking.instruction) from None
        allowance = _SPENDABLE - self.error_bound
        for is_last_try in (False, True):
            coarser = self.target.rounding
            if block.error_bound <= allowance or coarser == EXACT or self.error_bound > CHOSEN_ERROR:
                break
            # The error is usually in proportion to what each rewrite may round away.
            self._round_at(EXACT if is_last_try else max(0.7 * coarser * allowance / block.error_bound, EXACT))
            try:
                block = min(self._proved(circuit, qubit_count, layout), block, key=lambda b: b.error_bound)
            except Lacking:
                # The gate file's own matrices have too few digits.
                self._round_at(coarser)
                return self._accounted(block, circuit, is_forced=True)
        return self._accounted(block, circuit, is_forced=False)

    def _accounted(self, block: MappedBlock, circuit: Circuit, is_forced: bool) -> MappedBlock:
        """Add the block's error to the total. Warn as that passes one limit, and refuse past the other."""
        before, self.error_bound = self.error_bound, self.error_bound + block.error_bound
        if self.error_bound <= CHOSEN_ERROR or (before > CHOSEN_ERROR and self.error_bound <= LARGEST_ERROR):
            return block
        line = self.translator.rounded.line if self.translator.rounded else 0
        message = f"rounding to the platform's gates moves the result by up to {self.error_bound:.2g} in operator norm"
        hint = "give the angles more digits, or write them with pi"
        if self.error_bound <= LARGEST_ERROR:
            return block._replace(diagnostics=(circuit.diagnostic("warning", line, "rounded", message, hint),))
        if self.translator.rounded or is_forced or before > CHOSEN_ERROR:
            raise circuit.error(line, "inexpressible", f"{message}, which is past {LARGEST_ERROR:g}", hint)
        raise _proof_failed(circuit, f"its rewrites are off by {self.error_bound:.2g}")

    def _proved(self, circuit: Circuit, qubit_count: int, layout: Sequence[int] | None) -> MappedBlock:
        try:
            draft, routed, with_swaps = self._map(circuit, qubit_count, layout, optimises=self.router.effort > 0)
        except Lacking:
            if self.router.effort:
                raise
            # Effort 0 does not optimise, unless only gates that cancel stand between it and a result.
            draft, routed, with_swaps = self._map(circuit, qubit_count, layout, optimises=True)
        self.progress("proving", 0)
        try:
            error_bound = self.checker.check(
                circuit.instructions,
                circuit.bit_count,
                draft.evidence,
                draft.instructions,
                routed.initial_layout,
                draft.homes,
            )
        except Refuted as reason:
            raise _proof_failed(circuit, str(reason)) from None
        return MappedBlock(draft, routed, with_swaps, error_bound)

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


def _proof_failed(circuit: Circuit, reason: str) -> GatemapError:
    message = f"the mapped circuit failed its proof, so it is withheld: {reason}"
    return circuit.error(0, "proof-failed", message, "this is a fault in gatemap; please report it")
