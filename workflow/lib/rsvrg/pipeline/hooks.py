"""Let the records decide what Snakemake runs.

Snakemake goes by dates and by its notes in .snakemake, and offers no way to change that. So this
file uses its private parts, and pyproject.toml allows only the release that it was tried with.
"""

import math
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.jobs import GroupJob, Job
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod, RerunTrigger

from rsvrg.errors import InputError
from rsvrg.pipeline import plan
from rsvrg.pipeline.planner import Planner, given_of


class Steering:
    """Plans each run once Snakemake has found its jobs, before it decides which are needed."""

    planner: Planner

    def __init__(self, workflow: Any, config: Mapping[str, Any], environment: str) -> None:
        self.workflow, self.config, self.environment = workflow, config, environment
        self.reporting = self.executing = False
        self.published: Path | None = None
        workflow.execute = partial(self._execute, workflow.execute)
        _before(workflow, "create_report", lambda *_, **__: setattr(self, "reporting", True))
        _before(workflow, "_build_dag", lambda: _before(workflow.dag, "update_needrun", self._plan))
        _before(GroupJob, "log_error", _pass_on_message)

    def _execute(self, usual: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Run the jobs, and then remove their plan, unless they are left to the scheduler."""
        self.executing = True
        try:
            return usual(*arguments, **options)
        finally:
            if self.published and not self.workflow.remote_execution_settings.immediate_submit:
                self.published.unlink(missing_ok=True)

    def _plan(self, **_: Any) -> None:
        workflow, dag = self.workflow, self.workflow.dag
        del dag.update_needrun  # later calls go straight to Snakemake's own
        try:
            self.planner = planner = self._planner()
            outdated = planner.outdated()
            if outdated and self.reporting:
                raise InputError(
                    f"{min(outdated)} does not come from this config, code and data. "
                    "Run the same target first, then ask for the report."
                )
            if self.executing and not workflow.dryrun:
                plan.prune()
                self.published = planner.plan.publish()
        except InputError as error:
            sys.exit(f"error: {error}")
        dag.forcefiles.update(outdated)
        for job in planner.jobs:
            job.__class__ = _Undated
        self._warn(outdated)

    def _planner(self) -> Planner:
        workflow, dag = self.workflow, self.workflow.dag
        jobs = {str(path): job for job in dag.jobs for path in job.output}

        @cache
        def maker(path: str) -> Job | None:
            if job := jobs.get(path):
                return job if given_of(job.rule) else None
            rule = next((r for r in workflow.rules if given_of(r) and r.is_producer(path)), None)
            return rule and Job(rule, dag, rule.get_wildcards(path), targetfile=path)

        conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        latency = 0 if workflow.local_exec else workflow.execution_settings.latency_wait
        return Planner(dag.jobs, maker, self.config, self.environment if conda else None, latency)

    def _warn(self, outdated: list[str]) -> None:
        if unrecorded := self.planner.unrecorded:
            logger.warning(
                f"No record says what made {min(unrecorded)}. "
                "What comes of it gets no provenance, and a full run computes both again."
            )
        if not outdated:
            return
        if self.workflow.touch:
            logger.warning("--touch makes no result current. The next run computes them again.")
        elif self.workflow.rerun_triggers != RerunTrigger.all():
            logger.warning("--rerun-triggers keeps no result of other settings, code or data.")
        else:
            logger.info(f"Results of other settings, code or data are forced: {len(outdated)}.")


def alias_rule(workflow: Any, name: str, twin: str) -> None:
    """Make the options that name a rule, such as --forcerun, hold for its twin too."""

    def widen(*_: Any, **__: Any) -> None:
        for option in ("forcerun", "until", "omit_from", "allowed_rules"):
            if name in (rules := getattr(workflow.dag_settings, option) or ()):
                setattr(workflow.dag_settings, option, {*rules, twin})

    _before(workflow, "_prepare_dag", widen)  # the options are not set while the rules are read


class _Undated(Job):
    """A job whose outputs are never older than its inputs or its script."""

    __slots__ = ()

    @property
    async def output_mintime(self) -> float:
        return math.inf

    async def outputs_older_than_script_or_notebook(self) -> AsyncIterator[str]:
        return
        yield


def _pass_on_message(group: Any, msg: str | None = None, **_: Any) -> None:
    """For a group of jobs, Snakemake drops what the scheduler said."""
    if msg:
        logger.error(msg, extra={"scheduler_said": msg})


def _before(owner: Any, method: str, first: Callable[..., Any]) -> None:
    usual = getattr(owner, method)

    def both(*arguments: Any, **options: Any) -> Any:
        first(*arguments, **options)
        return usual(*arguments, **options)

    setattr(owner, method, both)
