"""What a pass is given beside the draft."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gatemap.circuit import Circuit
from gatemap.gates.operator import Operator, Step
from gatemap.mapper.device.recipes import Recipes
from gatemap.mapper.device.target import Target
from gatemap.mapper.rewriting.blocks import Blocks
from gatemap.mapper.routing.router import Router


@dataclass(frozen=True)
class Job:
    source: Circuit
    # Where the program qubits must start, or None if placement is free.
    layout: Sequence[int] | None
    optimises: bool
    target: Target
    # These outlive the job, so that the batches of a stream share their caches.
    blocks: Blocks
    recipes: Recipes
    decompose: Callable[[Operator], list[Step]]
    router: Router
    # The error that the user allows for the whole circuit, if gates may be approximated.
    approximation: float | None = None
