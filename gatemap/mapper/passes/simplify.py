"""Cancel and merge gates before routing, while a swap is still only a change of names."""

from gatemap.mapper.job import Job
from gatemap.mapper.rewriting.draft import Draft
from gatemap.mapper.rewriting.merging import merge_thoroughly


def simplify(draft: Draft, job: Job) -> None:
    if draft.may_fuse:
        merge_thoroughly(draft, job.blocks, relabel=True)
