"""Let the records decide what Snakemake runs.

Snakemake goes by dates and by its notes in .snakemake, and offers no way to change that. So this
file uses its private parts, and pyproject.toml allows only the release that it was tried with.

Snakemake first finds all jobs that the targets depend on (`_build_dag`), and then decides which
of them must run (`update_needrun`). Between the two, we force the jobs whose outputs the planner
finds outdated, and hide the dates of all our outputs.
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


class Hooks:
    """Attach the planner to a workflow. Making an instance installs the hooks.

    Parameters
    ----------
    workflow : snakemake.workflow.Workflow
        The workflow whose Snakefile is being read.
    config : mapping
        The checked config.
    environment : str
        The path of the conda environment that the rules name.

    Attributes
    ----------
    planner : Planner
        The planner of this run. It exists once Snakemake has found the jobs.
    """

    planner: Planner

    def __init__(self, workflow: Any, config: Mapping[str, Any], environment: str) -> None:
        self._workflow = workflow
        self._config = config
        self._environment = environment
        self._is_reporting = False
        self._is_executing = False
        self._plan_file: Path | None = None

        workflow.execute = partial(self._execute, workflow.execute)
        _call_before(workflow, "create_report", self._note_report)
        _call_before(workflow, "_build_dag", self._hook_into_dag)
        _call_before(GroupJob, "log_error", _log_scheduler_message)

    def _execute(self, execute: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Run the jobs, and then remove their plan, unless they are left to the scheduler."""
        self._is_executing = True
        try:
            return execute(*arguments, **options)
        finally:
            if self._plan_file and not self._workflow.remote_execution_settings.immediate_submit:
                self._plan_file.unlink(missing_ok=True)

    def _note_report(self, *_: Any, **__: Any) -> None:
        self._is_reporting = True

    def _hook_into_dag(self) -> None:
        """The DAG does not exist yet while the Snakefile is read, so its hook is set here."""
        _call_before(self._workflow.dag, "update_needrun", self._plan_run)

    def _plan_run(self, **_: Any) -> None:
        """Plan the run, and make Snakemake run the jobs whose outputs are outdated."""
        dag = self._workflow.dag
        del dag.update_needrun  # This removes the hook, so the run is planned only once.

        try:
            self.planner = self._new_planner()
            outdated = self.planner.outdated()
            if outdated and self._is_reporting:
                raise InputError(
                    f"{min(outdated)} does not come from this config, code and data. "
                    "Run the same target first, then ask for the report."
                )
            if self._is_executing and not self._workflow.dryrun:
                plan.prune()
                self._plan_file = self.planner.plan.publish()
        except InputError as error:
            sys.exit(f"error: {error}")

        dag.forcefiles.update(outdated)
        for job in self.planner.jobs:
            job.__class__ = _UndatedJob
        self._tell_user(outdated)

    def _new_planner(self) -> Planner:
        workflow = self._workflow
        uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        return Planner(
            jobs=workflow.dag.jobs,
            producer_of=_producer_finder(workflow),
            config=self._config,
            environment=self._environment if uses_conda else None,
            latency=0 if workflow.local_exec else workflow.execution_settings.latency_wait,
        )

    def _tell_user(self, outdated: list[str]) -> None:
        """Say what the records lack or force, and which options they overrule."""
        if self.planner.unrecorded:
            logger.warning(
                f"No record says what made {min(self.planner.unrecorded)}. "
                "What comes of it gets no provenance, and a full run computes both again."
            )
        if not outdated:
            return
        if self._workflow.touch:
            logger.warning("--touch makes no result current. The next run computes them again.")
        elif self._workflow.rerun_triggers != RerunTrigger.all():
            logger.warning("--rerun-triggers keeps no result of other settings, code or data.")
        else:
            logger.info(f"Results of other settings, code or data are forced: {len(outdated)}.")


def alias_rule(workflow: Any, name: str, alias: str) -> None:
    """Make the options that name a rule, such as --forcerun, hold for a second rule too.

    Parameters
    ----------
    workflow : snakemake.workflow.Workflow
        The workflow whose Snakefile is being read.
    name : str
        The rule that a user names.
    alias : str
        The rule that is then meant as well.
    """

    def add_alias(*_: Any, **__: Any) -> None:
        for option in ("forcerun", "until", "omit_from", "allowed_rules"):
            named_rules = getattr(workflow.dag_settings, option)
            if named_rules and name in named_rules:
                setattr(workflow.dag_settings, option, {*named_rules, alias})

    # The options are not yet set while the rules are read.
    _call_before(workflow, "_prepare_dag", add_alias)


def _producer_finder(workflow: Any) -> Callable[[str], Job | None]:
    """Make the function that the planner takes as `producer_of`."""
    job_by_output = {}
    for job in workflow.dag.jobs:
        for output in job.output:
            job_by_output[str(output)] = job

    @cache
    def producer_of(path: str) -> Job | None:
        if path in job_by_output:
            job = job_by_output[path]
            return job if given_of(job.rule) else None
        # The DAG lacks the job if --allowed-rules leaves its rule out.
        for rule in workflow.rules:
            if given_of(rule) and rule.is_producer(path):
                return Job(rule, workflow.dag, rule.get_wildcards(path), targetfile=path)
        return None

    return producer_of


class _UndatedJob(Job):
    """A job whose outputs are never older than its inputs or its script."""

    __slots__ = ()  # A job can change its class only to one with the same layout.

    @property
    async def output_mintime(self) -> float:
        return math.inf

    async def outputs_older_than_script_or_notebook(self) -> AsyncIterator[str]:
        return
        yield  # This makes it a generator, which yields nothing.


def _log_scheduler_message(group: Any, msg: str | None = None, **_: Any) -> None:
    """Log what the scheduler said of a failed group of jobs, which Snakemake would drop."""
    if msg:
        logger.error(msg, extra={"scheduler_said": msg})


def _call_before(owner: Any, method_name: str, hook: Callable[..., Any]) -> None:
    """Make each call of a method call `hook` first, with the same arguments."""
    method = getattr(owner, method_name)

    def hooked(*arguments: Any, **options: Any) -> Any:
        hook(*arguments, **options)
        return method(*arguments, **options)

    setattr(owner, method_name, hooked)
