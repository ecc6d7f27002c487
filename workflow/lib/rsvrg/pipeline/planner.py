"""Plan each job before a run, and find the stored results that it would not give.

A job's digest covers what is known beforehand: its script, its settings, the names of its files,
and the digests of the jobs that make its inputs. The code and data that a result came from are
known only afterwards, and its record lists them. A result is current if both still hold.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from rsvrg import plugins
from rsvrg.errors import InputError
from rsvrg.pipeline import machine, sources
from rsvrg.pipeline.fingerprint import checksum, digest
from rsvrg.pipeline.given import Given, Study, given_of
from rsvrg.pipeline.plan import Plan, PlannedStudy, Step
from rsvrg.pipeline.records import Record, Records
from rsvrg.pipeline.snapshot import Snapshot


class Planner:
    """Plan the jobs of one run. A checkpoint can add jobs, so they may come in several lots.

    Parameters
    ----------
    studies : iterable of Study
        All studies of the workflow.
    producer_of : callable
        Takes a path, and returns the job that writes it, or else None. It finds a job of ours
        even if the run may not use its rule.
    deployment : list of str
        The ways in which Snakemake gives the jobs their software, such as "conda". It is empty if
        they use this process's.
    latency : float
        The seconds that a file may take to appear on another node.

    Attributes
    ----------
    plan : Plan
        The plan so far.
    outdated : dict
        For the path of each stored result that the plan would not give, a clause that says why.
    unrecorded : set of str
        The inputs that this run can neither check nor make.
    """

    def __init__(
        self,
        studies: Iterable[Study],
        producer_of: Callable[[str], Any],
        deployment: list[str],
        latency: float,
    ) -> None:
        self.plan = Plan(latency=latency)
        self.outdated: dict[str, str] = {}
        self.unrecorded: set[str] = set()

        self._producer_of = producer_of
        self._deployment = deployment
        self._allowed_jobs: set[Any] = set()
        self._fresh_digests: dict[str, str | None] = {}
        self._current: dict[str, tuple[Study, Record]] = {}
        self._snapshots = {study: Snapshot(study.root, self._is_made) for study in studies}
        for study, snapshot in self._snapshots.items():
            self.plan.studies[study.key] = PlannedStudy(
                config=study.config,
                results=study.results,
                python_path=study.python_path,
                local_runs=study.local_runs,
                checksums=snapshot.checksums,
            )

    def add(self, jobs: list[Any]) -> None:
        """Plan those of our jobs that are new, and judge their stored outputs.

        Raises
        ------
        InputError
            If an input is outdated, and the run may not compute it again.
        """
        self._allowed_jobs = set(jobs)
        for job in jobs:
            self._planned_step(job)

    def expect_changes(self, paths: Iterable[str]) -> None:
        """Allow for the files that other rules of this run will write.

        Raises
        ------
        InputError
            If a result came from such a file, but Snakemake does not know that it must wait for it.
        """
        changing = {Path(path).absolute() for path in paths}
        unawaited = set(changing)
        for step in self.plan.steps.values():
            unawaited -= {Path(path).absolute() for path in step.data}

        names_at_risk = {}
        for study, snapshot in self._snapshots.items():
            names_at_risk[study] = snapshot.names_of(unawaited)
            snapshot.release(changing)

        for result, (study, record) in self._current.items():
            names = names_at_risk[study] & record.sources.keys()
            if names:
                raise InputError(
                    f"this run makes {sources.shown(min(names), study.root)} again, and {result} "
                    "came from it. Name it in FILES in the code that reads it, so that it waits."
                )

    def headlines(self, study: Study) -> list[str]:
        """The lines that jobs left for the end of a run, from those results that are current."""
        lines = []
        for path, step in self.plan.steps.items():
            record = Records(study.results).read(path)
            if record and record.headline and not self._objection(path, step.digest, study):
                lines.append(record.headline)
        return lines

    def _planned_step(self, job: Any) -> Step:
        first_output = str(job.output[0])
        if first_output not in self.plan.steps:
            step = self._step(job, self._input_digest)
            self.plan.steps[first_output] = step
            self._judge(job, step)
        return self.plan.steps[first_output]

    def _step(self, job: Any, digest_of_input: Callable[[str], str | None]) -> Step:
        """Plan one job. `digest_of_input` gives the digest of each earlier result that it reads."""
        given = _given(job)
        study = given.study
        settings = given(job.wildcards)
        outputs = [str(path) for path in job.output]

        paths = [str(path) for path in job.input]
        inputs = {path: digest_of_input(path) for path in paths if self._is_result(path, study)}
        data = [path for path in paths if path not in inputs]
        data += given.modules(job.wildcards)

        ingredients: list[Any] = [given.script, settings, self._environment(study)]
        ingredients += [Records(study.results).name(path) for path in outputs]
        ingredients += [inputs[path] for path in paths if path in inputs]
        ingredients += [sources.name_of(path, study.root) for path in data]

        described = study.descriptions.items()
        return Step(
            study=study.key,
            digest=digest(ingredients) if all(inputs.values()) else None,
            settings=settings,
            wildcards=dict(job.wildcards.items()),
            files={
                "input": _as_stored(job.input),
                "output": _as_stored(job.output),
                "log": _as_stored(job.log),
            },
            inputs=inputs,
            data=data,
            voids=[path for path, others in described if not set(outputs).isdisjoint(others)],
        )

    def _judge(self, job: Any, step: Step) -> None:
        """Fix the state of a job's data, and sort its stored outputs into outdated and current."""
        study = _given(job).study
        for path in step.data:
            self._snapshots[study].add(sources.name_of(path, study.root))

        for path in map(str, job.output):
            if not Path(path).exists():
                continue
            objection = self._objection(path, step.digest, study)
            record = Records(study.results).read(path)
            if objection:
                self.outdated[path] = objection
            elif record:
                self._current[path] = (study, record)

    def _objection(self, path: str, planned_digest: str | None, study: Study) -> str | None:
        """Say why a stored result is not current, or return None if it is."""
        record = Records(study.results).read(path)
        if record is None:
            return "it has no record"
        if planned_digest is None or record.digest != planned_digest:
            return "its settings or its inputs have changed"

        changed = self._snapshots[study].changed(record.sources)
        if changed:
            return f"{sources.shown(changed[0], study.root)} has changed"
        # Under a deployment, the jobs' packages are not those of this process.
        updated = [] if self._deployment else machine.updated_since(record.machines)
        if updated:
            return f"{updated[0]} has another version"
        if record.sha256 != checksum(path):
            return "it was changed afterwards"
        return None

    def _environment(self, study: Study) -> list[str | None]:
        """What stands for the versions of the packages if Snakemake deploys the software."""
        if not self._deployment:
            return []
        return [*self._deployment, checksum(study.root / sources.ENVIRONMENT)]

    def _is_result(self, path: str, study: Study) -> bool:
        producer = self._producer_of(path)
        return producer is not None and study.owns(producer.rule)

    def _is_made(self, path: Path) -> bool:
        return any(self._producer_of(name) for name in (str(path), plugins.shown(path)))

    def _fresh_digest(self, path: str) -> str | None:
        """The digest that a run from an empty folder would give this result."""
        if path not in self._fresh_digests:
            step = self._step(self._producer_of(path), self._fresh_digest)
            self._fresh_digests[path] = step.digest
        return self._fresh_digests[path]

    def _input_digest(self, path: str) -> str | None:
        """The digest that a job of this run will find in the record of this input."""
        producer = self._producer_of(path)
        if producer in self._allowed_jobs:
            return self._planned_step(producer).digest

        # The run may not use the rule that makes this input, so the stored file has to serve.
        study = _given(producer).study
        if Records(study.results).read(path) is None:  # The first releases wrote no records.
            self.unrecorded.add(path)
            return None
        fresh_digest = self._fresh_digest(path)
        if self._objection(path, fresh_digest, study):
            raise InputError(
                f"{path} does not come from this config, code and data. "
                "Run without --allowed-rules, so that it is computed again."
            )
        return fresh_digest


def _given(job: Any) -> Given:
    given = given_of(job.rule)
    assert given
    return given


def _as_stored(files: Any) -> dict[str, Any]:
    """A job's inputs, outputs or logs, in the form that `Step.files` has."""
    names = {}
    for name, value in files.items():
        names[name] = str(value) if isinstance(value, str) else [str(path) for path in value]
    return {"paths": [str(path) for path in files], "names": names}
