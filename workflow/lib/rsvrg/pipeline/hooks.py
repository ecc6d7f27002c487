"""Let the records decide which of our jobs Snakemake runs.

Snakemake has no public way to force a job by the content of its files. So two of its private
methods are wrapped, for this workflow alone:

- `Workflow._prepare_dag` comes once all rules are known, and before any job is.
- `DAG.update_needrun` decides which jobs must run. We force those whose outputs are outdated, and
  mark the inputs of our jobs as `ancient`, so that their dates do not count.

A third patch only restores a message of the scheduler.
The jobs of other rules are left as they are. `compatibility` makes sure that all this can work.
"""

import atexit
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import flag
from snakemake.logging import logger
from snakemake.settings.types import RerunTrigger

from rsvrg.errors import InputError
from rsvrg.pipeline import flags, plan
from rsvrg.pipeline.compatibility import untried_snakemake
from rsvrg.pipeline.given import Study, given_of
from rsvrg.pipeline.planner import Planner

OPTIONS_THAT_NAME_RULES = ("forcerun", "until", "omit_from", "allowed_rules")


class Hooks:
    """Attach one planner to a workflow, for all its studies. Get an instance by `Hooks.of`.

    Attributes
    ----------
    studies : list of Study
        The studies so far. Each reading of our Snakefile adds its own.
    planner : Planner
        The planner of this run. It exists once Snakemake has read all rules.
    """

    planner: Planner
    _latest: "Hooks | None" = None

    def __init__(self, workflow: Any) -> None:
        self.studies: list[Study] = []
        self._workflow = workflow
        self._job_by_output: dict[str, Any] = {}
        self._reported: set[str] = set()
        if workflow.is_main_process:
            plan.choose_location()
            self._prepare_dag = workflow._prepare_dag
            workflow._prepare_dag = self._prepare_dag_and_planner
            _log_scheduler_messages()

    @classmethod
    def of(cls, workflow: Any) -> "Hooks":
        """The hooks of a workflow. The first call installs them."""
        if cls._latest is None or cls._latest._workflow is not workflow:
            cls._latest = cls(workflow)
        return cls._latest

    def new_key(self, module_name: str) -> str:
        """A key for the next study. Every process that reads the workflow finds the same."""
        namesakes = [study for study in self.studies if study.key.startswith(f"{module_name} ")]
        return f"{module_name} {len(namesakes)}"

    def _prepare_dag_and_planner(self, *arguments: Any, **options: Any) -> None:
        workflow = self._workflow
        with _reporting_in_one_line():
            for study in self.studies:
                study.check_inputs()
                self._add_aliases(study)
        self._prepare_dag(*arguments, **options)

        self.planner = Planner(
            studies=self.studies,
            producer_of=self._producer_of,
            deployment=deployment(workflow),
            latency=0 if workflow.local_exec else workflow.execution_settings.latency_wait,
        )
        self._update_needrun = workflow.dag.update_needrun
        workflow.dag.update_needrun = self._update_needrun_by_records

    def _add_aliases(self, study: Study) -> None:
        settings = self._workflow.dag_settings
        known_rules = {rule.name for rule in self._workflow.rules}
        for option in OPTIONS_THAT_NAME_RULES:
            named = getattr(settings, option) or ()
            aliases = {alias for name, alias in study.aliases.items() if name in named}
            if aliases & known_rules:
                setattr(settings, option, {*named, *aliases})

    async def _update_needrun_by_records(self, *arguments: Any, **options: Any) -> None:
        """Snakemake calls this once it has found the jobs, and again after each checkpoint."""
        dag = self._workflow.dag
        with _reporting_in_one_line():
            our_jobs = self._plan_jobs()
            _set_ancient(our_jobs, True)
            forced = {*self.planner.outdated, *self._missing_checkpoints(our_jobs)}
            dag.forcefiles.update(forced)
            await self._update_needrun(*arguments, **options)

            # Snakemake runs no job after one that remakes its input, if that input is ancient.
            followers = self._followers(our_jobs)
            while followers:
                _set_ancient(followers, False)
                dag.forcefiles.update(_outputs(followers))
                await self._update_needrun(*arguments, **options)
                self._require_running(followers)
                followers = self._followers(our_jobs)

            self._require_running(job for job in our_jobs if not forced.isdisjoint(job.output))
            self._publish_plan()
        self._tell_user()

    def _plan_jobs(self) -> list[Any]:
        """Hand our jobs to the planner, and return those that the run may use."""
        jobs = list(self._workflow.dag.jobs)
        self._job_by_output = {}
        for job in jobs:
            self._job_by_output.update(dict.fromkeys(map(str, job.output), job))
        flags.refuse_cache(self._workflow, jobs, self._itself_or_upstream(_is_ours))

        allowed_rules = self._workflow.dag_settings.allowed_rules
        our_jobs = [job for job in jobs if _is_ours(job)]
        if allowed_rules:
            our_jobs = [job for job in our_jobs if job.rule.name in allowed_rules]

        # A job's digest is known only once all inputs behind it are.
        is_waiting = self._itself_or_upstream(_awaited_checkpoints, among=_is_ours)
        self.planner.add([job for job in our_jobs if not is_waiting(job)])
        return our_jobs

    def _missing_checkpoints(self, our_jobs: list[Any]) -> set[str]:
        """The files without which we cannot judge some jobs. Snakemake sees no need for them."""
        awaited: set[str] = set()
        for job in self._workflow.dag.jobs:
            awaited.update(path for path in _awaited_checkpoints(job) if self._is_our_output(path))
        missing = {path for path in awaited if not Path(path).exists()}
        forbidden = missing - set(_outputs(our_jobs))
        if forbidden:
            raise InputError(f"{min(forbidden)} is missing. Run without --allowed-rules.")
        return missing

    def _is_our_output(self, path: str) -> bool:
        return path in self._job_by_output and _is_ours(self._job_by_output[path])

    def _followers(self, our_jobs: list[Any]) -> list[Any]:
        """Those of the jobs that would not run, although they depend on one that does."""
        active = self._active_jobs()
        follows = self._itself_or_upstream(active.__contains__, among=set(our_jobs).__contains__)
        return [job for job in our_jobs if job not in active and follows(job)]

    def _active_jobs(self) -> set[Any]:
        """The jobs that this run has run, or will run."""
        dag = self._workflow.dag
        return {*dag.needrun_jobs(), *filter(dag.finished, dag.jobs)}

    def _require_running(self, jobs: Iterable[Any]) -> None:
        if not self._active_jobs().issuperset(jobs):
            raise untried_snakemake("it does not run a job that we force")

    def _itself_or_upstream(
        self, has_property: Callable[[Any], object], among: Callable[[Any], bool] = lambda job: True
    ) -> Callable[[Any], bool]:
        """Make a test of whether a job, or one that it depends on, has a property.

        The search goes on only through the jobs that `among` admits.
        """

        @cache
        def test(job: Any) -> bool:
            if has_property(job):
                return True
            return among(job) and any(map(test, self._workflow.dag.job_dependencies(job)))

        return test

    def _producer_of(self, path: str) -> Any:
        if path in self._job_by_output:
            return self._job_by_output[path]
        if not self._workflow.dag_settings.allowed_rules:
            return None

        # The DAG lacks the job if --allowed-rules leaves its rule out.
        from snakemake.jobs import Job

        for rule in self._workflow.rules:
            if given_of(rule) and rule.is_producer(path):
                return Job(rule, self._workflow.dag, rule.get_wildcards(path), targetfile=path)
        return None

    def _publish_plan(self) -> None:
        workflow = self._workflow
        others = [job for job in workflow.dag.needrun_jobs() if not _is_ours(job)]
        self.planner.expect_changes(_outputs(others))
        if workflow.executor_plugin is None or workflow.dryrun:
            return

        is_first = not plan.location().exists()
        self.planner.plan.publish()
        if is_first:
            plan.prune()
            # Jobs that are left to the scheduler still need the plan after this process has ended.
            if not workflow.remote_execution_settings.immediate_submit:
                atexit.register(plan.remove, plan.location().absolute())

    def _tell_user(self) -> None:
        """Say what the records lack or force, and which options they overrule."""
        unrecorded = self.planner.unrecorded - self._reported
        outdated = self.planner.outdated.keys() - self._reported
        self._reported |= unrecorded | outdated

        if unrecorded:
            logger.warning(
                f"No record says what made {min(unrecorded)}. "
                "What comes of it gets no provenance, and a full run computes both again."
            )
        if not outdated:
            return
        path = next(path for path in self.planner.outdated if path in outdated)
        logger.info(
            f"Results of other settings, code or data are forced: {len(outdated)}. "
            f"The first is {path}, since {self.planner.outdated[path]}."
        )
        if self._workflow.touch:
            logger.warning("--touch makes no result current. The next run computes them again.")
        elif self._workflow.dag_settings.rerun_triggers != RerunTrigger.all():
            logger.warning("--rerun-triggers keeps no result of other settings, code or data.")


def deployment(workflow: Any) -> list[str]:
    """The ways, such as "conda", in which Snakemake gives our jobs a Python of their own."""
    methods = {method.name.lower() for method in workflow.deployment_settings.deployment_method}
    return sorted(methods & {"conda", "apptainer"})


@cache  # The class is patched only once.
def _log_scheduler_messages() -> None:
    """Log what a scheduler says of a failed group of our jobs, which Snakemake would drop."""
    try:
        from snakemake.jobs import GroupJob

        log_error = GroupJob.log_error
    except (ImportError, AttributeError):
        return  # Only the message is then lost.

    def log_with_message(group: Any, *arguments: Any, **options: Any) -> Any:
        message = arguments[0] if arguments else options.get("msg")
        if message and any(map(_is_ours, group)):
            logger.error(message, extra={"scheduler_said": message})
        return log_error(group, *arguments, **options)

    GroupJob.log_error = log_with_message


def _is_ours(job: Any) -> bool:
    return given_of(job.rule) is not None


def _awaited_checkpoints(job: Any) -> list[str]:
    """The outputs of the checkpoints that stand in for some inputs of one of our jobs."""
    if not _is_ours(job):
        return []
    return [str(path) for path in job.input if path.is_flagged("checkpoint_target")]


def _set_ancient(jobs: Iterable[Any], is_ancient: bool) -> None:
    """Set the flag of `ancient(...)` on the inputs of these jobs. No other job shares them."""
    for job in jobs:
        for path in job.input:
            flag(path, "ancient", is_ancient)


def _outputs(jobs: Iterable[Any]) -> Iterator[str]:
    for job in jobs:
        yield from map(str, job.output)


@contextmanager
def _reporting_in_one_line() -> Iterator[None]:
    """End the process on bad input. Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)  # While jobs run, sys.exit's message is lost.
        sys.exit(1)
