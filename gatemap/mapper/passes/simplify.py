"""Cancel and merge gates before routing, while a swap is still only a change of names."""

from collections.abc import Callable
from itertools import islice

from gatemap.gates.operator import Operator
from gatemap.mapper.job import Job
from gatemap.mapper.rewriting.draft import Draft
from gatemap.mapper.rewriting.merging import merge_thoroughly


def simplify(draft: Draft, job: Job) -> None:
    if draft.may_fuse:
        merge_thoroughly(draft, job.blocks, relabel=True, gains_by_swap=_in_own_gates(job))


def _in_own_gates(job: Job) -> Callable[[Operator], bool] | None:
    """Which gates are better off with a swap, on a platform whose two-qubit gate is not just a CNOT in disguise."""
    target, blocks, topology = job.target, job.blocks, job.target.platform.topology
    edges = ((a, b) for a in range(min(topology.qubit_count, 16)) for b in islice(topology.neighbours(a), 4))
    pair = next((pair for edge in edges if (pair := target.on_pair(*edge)).cnot), None)
    if pair is None or not pair.shortcuts:
        return None

    def gains_by_swap(operator: Operator) -> bool:
        if operator.is_opaque:
            return False
        alone, with_swap = (pair.count(blocks.point(operator), then_swap) for then_swap in (False, True))
        if with_swap == alone:
            return blocks.saves_cnots_by_swap(operator)
        # Where qubits have to be routed, a swap on every CNOT would scatter them. The router adds those that help.
        return with_swap < alone and (target.is_unconstrained or blocks.saves_cnots_by_swap(operator))

    return gains_by_swap
