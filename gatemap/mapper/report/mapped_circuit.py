"""The result of `map_circuit`, and its figures."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from gatemap.calibration.noise import DeviceNoise
from gatemap.circuit import Circuit, Gate, Instruction
from gatemap.diagnostics import Diagnostic
from gatemap.formats.native import NativeCircuit
from gatemap.gates.operator import SWAP
from gatemap.mapper.batches import MappedBatch
from gatemap.mapper.pipeline import translate
from gatemap.mapper.report.success import estimate_losses
from gatemap.mapper.report.tally import Tally
from gatemap.mapper.rewriting.draft import Draft
from gatemap.mapper.scheduling.footprints import Footprints
from gatemap.mapper.scheduling.scheduler import schedule
from gatemap.timing import Timing


@dataclass
class MappedCircuit:
    """A circuit in a platform's own gates. Entry i of a layout is the physical qubit of program qubit i."""

    circuit: Circuit
    initial_layout: list[int]
    final_layout: list[int]
    verified: bool
    diagnostics: list[Diagnostic]
    _batch: MappedBatch = field(repr=False)

    def counts(self) -> dict[str, int]:
        """The figures of the report that need no schedule."""
        routed, tally = self._batch.draft.routed, Tally()
        tally.add(self.circuit.instructions)
        return {
            "swaps": routed.swaps,
            "bridges": routed.bridges,
            "gates": tally.gates,
            "two_qubit_gates": tally.two_qubit_gates,
            "depth": tally.depth,
        }

    def report(self) -> dict[str, Any]:
        instructions, timing = self.timed()
        figures = {
            "initial_layout": self.initial_layout,
            "final_layout": self.final_layout,
            **self.counts(),
            "duration_ns": timing.length * timing.cycle_time,
            "error_bound": self._batch.error_bound,
        }
        if noise := self.noise:
            losses = estimate_losses(instructions, timing, noise)
            figures |= {"success_probability": losses.success_probability, "loss": losses._asdict()}
        return figures | {"verified": self.verified}

    @property
    def noise(self) -> DeviceNoise | None:
        return self._batch.job.target.noise

    def timed(self) -> tuple[list[Instruction], Timing]:
        """The instructions in the order of a schedule. If none was asked for, of one that keeps each qubit's order."""
        batch = self._batch
        instructions = batch.draft.instructions
        if batch.timing:
            return instructions, batch.timing
        footprints = Footprints(batch.job.target.platform)
        order, timing = schedule(instructions, footprints, "asap", min(batch.job.router.effort, 1), blocks=None)
        return [instructions[index] for index in order], timing

    def with_timing(self) -> Circuit:
        assert isinstance(self.circuit, NativeCircuit)
        instructions, timing = self.timed()
        return replace(self.circuit, instructions=instructions, timing=timing)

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
        assert isinstance(self.circuit, NativeCircuit)
        return replace(self.circuit, instructions=instructions, source=None, timing=None)
