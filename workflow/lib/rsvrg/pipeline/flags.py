"""Refuse the options of Snakemake under which we could not keep results current."""

from collections.abc import Callable, Iterable
from typing import Any

from rsvrg.errors import InputError


def refuse_storage(workflow: Any) -> None:
    """Refuse a default storage provider. The planner would judge local copies, or none."""
    if workflow.storage_settings.default_storage_provider is not None:
        raise InputError(
            "rsvrg cannot use --default-storage-provider, since its results and their records "
            "must lie in a folder that all jobs share. Remove the option, from a profile too."
        )


def refuse_cache(workflow: Any, jobs: Iterable[Any], comes_from_us: Callable[[Any], bool]) -> None:
    """Refuse to cache our results, or what is made of them. The cache does not know our code.

    Parameters
    ----------
    workflow : snakemake.workflow.Workflow
    jobs : iterable of snakemake.jobs.Job
        All jobs that the targets depend on.
    comes_from_us : callable
        Tells whether a job is ours, or depends on one of ours.
    """
    named_rules = workflow.workflow_settings.cache
    if named_rules is None:
        return
    for job in jobs:
        is_cached = job.rule.name in named_rules or getattr(job.rule.cache, "output", True)
        if is_cached and comes_from_us(job):
            raise InputError(
                f"rsvrg cannot use --cache for the rule {job.rule.name}, since the cache does not "
                "notice a change to the study's code. Cache only rules that come before the study."
            )
