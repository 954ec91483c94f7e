"""The result of `map_circuit`, and its figures."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from gatemap.circuit import Circuit, Gate, Instruction
from gatemap.diagnostics import Diagnostic
from gatemap.gates.operator import SWAP
from gatemap.mapper.batches import MappedBatch
from gatemap.mapper.pipeline import translate
from gatemap.mapper.report.tally import Tally
from gatemap.mapper.rewriting.draft import Draft


@dataclass
class MappedCircuit:
    """A circuit in a platform's own gates. Entry i of a layout is the physical qubit of program qubit i."""

    circuit: Circuit
    initial_layout: list[int]
    final_layout: list[int]
    verified: bool
    diagnostics: list[Diagnostic]
    _batch: MappedBatch = field(repr=False)

    def report(self) -> dict[str, Any]:
        tally = Tally(self._batch.job.target.platform)
        tally.add(self.circuit.instructions)
        return {
            "initial_layout": self.initial_layout,
            "final_layout": self.final_layout,
            "swaps": self._batch.draft.routed.swaps,
            "bridges": self._batch.draft.routed.bridges,
            "gates": tally.gates,
            "two_qubit_gates": tally.two_qubit_gates,
            "depth": tally.depth,
            "duration_ns": tally.duration,
            "error_bound": self._batch.error_bound,
            "verified": self.verified,
        }

    def with_visible_swaps(self) -> Circuit:
        """An equal circuit in which each inserted swap is still one gate, labelled `inserted`."""
        routed, job = self._batch.draft.routed, replace(self._batch.job, optimises=True)
        marker = SWAP.labelled("inserted")
        instructions: list[Instruction] = []
        for are_swaps, numbered in groupby(enumerate(routed.instructions), lambda pair: pair[0] in routed.swap_indices):
            stretch = Draft([instruction for _, instruction in numbered], [])
            if are_swaps:
                instructions += (Gate(marker, swap.qubits) for swap in stretch.instructions)
            else:
                translate(stretch, job)
                instructions += stretch.instructions
        return replace(self.circuit, instructions=instructions, source=None)
