"""Drop the circuit's own swaps, by renaming the qubits after them."""

from gatemap.mapper.job import Job
from gatemap.mapper.rewriting.draft import Draft


def elide_swaps(draft: Draft, _job: Job) -> None:
    draft.relabel_swaps()
