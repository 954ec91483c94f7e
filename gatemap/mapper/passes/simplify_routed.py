"""Merge the inserted swaps and bridges with the gates beside them."""

from gatemap.mapper.job import Job
from gatemap.mapper.rewriting.draft import Draft
from gatemap.mapper.rewriting.merging import merge_thoroughly


def simplify_routed(draft: Draft, job: Job) -> None:
    if draft.may_fuse and (draft.routed.swaps or draft.routed.bridges):
        merge_thoroughly(draft, job.blocks, relabel=False)
