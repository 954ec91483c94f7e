"""Find out whether gates may be fused. That makes new one-qubit gates, which not every qubit may be able to do."""

from gatemap.gates.operator import standard
from gatemap.mapper.device.target import Target
from gatemap.mapper.job import Job
from gatemap.mapper.rewriting.draft import Draft, gate_in

# What resynthesis and Toffoli gates may need wherever they land.
_NEEDED_ANYWHERE = {standard(name) for name in "hst"}


def decide_on_fusion(draft: Draft, job: Job) -> None:
    draft.may_fuse = job.optimises and not job.target.keeps_pairs_whole and _qubits_are_alike(draft, job.target)


def _qubits_are_alike(draft: Draft, target: Target) -> bool:
    """Whether each one-qubit gate that matters can be made on all qubits, or on none."""
    kinds = target.qubit_kinds
    if len(kinds) == 1 or target.is_continuous:
        return True
    gates = [gate for gate in map(gate_in, draft.instructions) if gate and len(gate.qubits) == 1]
    operators = {gate.operator for gate in gates if not gate.operator.is_opaque} | _NEEDED_ANYWHERE
    return all(len({kind.make(operator) is None for kind in kinds}) == 1 for operator in operators)
