"""Work out each job's digest before a run, and find the stored results that do not have it.

A job's digest covers its settings, its code, the names of its outputs and all its inputs. An input
that an earlier job makes counts by that job's digest, and any other input by its checksum. So all
digests are known before anything is computed, and a change reaches all results that depend on it.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.pipeline.fingerprint import checksum, code_checksum, digest, fingerprint
from rsvrg.pipeline.imports import SCRIPTS, reached
from rsvrg.pipeline.plan import Code, Plan, Step
from rsvrg.pipeline.records import Records


class Given:
    """What a job's results depend on, beside its input files. The rules call this class `given`.

    A rule gets records if an instance is the only entry under its `params:`.

    Parameters
    ----------
    script : str
        The name of the rule's script in workflow/scripts, without ".py".
    modules : iterable of Path, or a function of the wildcards
        The files of code that the script loads by name, such as a method's. We find those that it
        imports by ourselves.
    **settings
        Each is a value, or a function of the wildcards. The script gets them as `job.params`.
    """

    def __init__(self, script: str, modules: Any = (), **settings: Any) -> None:
        self.script = script
        self.modules = modules
        self.settings = settings

    def __call__(self, wildcards: Any) -> dict[str, Any]:
        """The settings of one job. Snakemake calls this, as it does any function in `params:`."""
        return {name: _evaluated(value, wildcards) for name, value in self.settings.items()}

    def sources(self, wildcards: Any) -> list[Path]:
        """The files from which all code of one job is reached."""
        modules = _evaluated(self.modules, wildcards)
        return [SCRIPTS / f"{self.script}.py", SCRIPTS / "rsvrg_job.py", *modules]


def _evaluated(value: Any, wildcards: Any) -> Any:
    return value(wildcards) if callable(value) else value


def given_of(rule: Any) -> Given | None:
    """A rule's `Given`, or None if it has none. Snakemake treats such a rule as it always does."""
    for param in rule.params:
        if isinstance(param, Given):
            return param
    return None


class Planner:
    """Plan the jobs of one run.

    Parameters
    ----------
    jobs : iterable of snakemake.jobs.Job
        All jobs that the targets depend on, whether or not they need to run.
    producer_of : callable
        Takes a path, and returns the job with a `Given` that writes it, or else None. It finds
        that job even if the run may not use its rule.
    config : mapping
        The checked config.
    environment : str or None
        The conda file that the jobs' packages come from, or None if they use this process's.
    latency : float
        The seconds that a file may take to appear on another node.

    Attributes
    ----------
    jobs : list of snakemake.jobs.Job
        Those of the jobs whose rule has a `Given`.
    plan : Plan
        Their plan.
    records : Records
        The records in the results folder.
    unrecorded : set of str
        The inputs that this run can neither check nor make.

    Raises
    ------
    InputError
        If an input is outdated, and the run may not compute it again.
    """

    def __init__(
        self,
        jobs: Iterable[Any],
        producer_of: Callable[[str], Any],
        config: Mapping[str, Any],
        environment: str | None,
        latency: float,
    ) -> None:
        self.jobs = [job for job in jobs if given_of(job.rule)]
        self.plan = Plan(config=dict(config), latency=latency, code={}, steps={})
        self.records = Records(config["results_dir"])
        self.unrecorded: set[str] = set()

        self._producer_of = producer_of
        self._environment_checksum = checksum(environment) if environment else None
        self._outputs: set[str] = set()
        for job in self.jobs:
            self._outputs.update(map(str, job.output))

        # Many jobs share an input, so each answer is worked out only once.
        self._checksum = cache(checksum)
        self._step = cache(self._compute_step)
        self._fresh_digest = cache(self._compute_fresh_digest)
        self._input_digest = cache(self._compute_input_digest)

        for job in self.jobs:
            self.plan.steps[str(job.output[0])] = self._step(job, self._input_digest)

    def outdated(self) -> list[str]:
        """The paths of the stored results that the plan would not give."""
        paths = []
        for job in self.jobs:
            step = self.plan.steps[job.output[0]]
            for path in job.output:
                if Path(path).exists() and not self.records.confirm(path, step.digest):
                    paths.append(str(path))
        return paths

    def headlines(self) -> list[str]:
        """The lines that jobs left for the end of a run, from those results that are current."""
        lines = []
        for path, step in self.plan.steps.items():
            record = self.records.read(path)
            if record and record.headline and self.records.confirm(path, step.digest):
                lines.append(record.headline)
        return lines

    def _compute_step(self, job: Any, digest_of_input: Callable[[str], str | None]) -> Step:
        """Plan one job. `digest_of_input` gives the digest of each earlier result that it reads."""
        given = given_of(job.rule)
        assert given
        sources = given.sources(job.wildcards)
        settings = digest(job.params[0])

        paths = [str(path) for path in job.input]
        inputs = {path: digest_of_input(path) for path in paths if self._producer_of(path)}
        data = {path: self._checksum(path) for path in paths if path not in inputs}
        code = self._add_code(sources)

        # The paths of the inputs and of the code do not count, so that a study may move.
        ingredients = [settings, fingerprint(*sources), self._environment_checksum]
        ingredients += [self.records.name(path) for path in job.output]
        ingredients += [inputs[path] if path in inputs else data[path] for path in paths]
        job_digest = digest(ingredients) if all(inputs.values()) else None
        return Step(digest=job_digest, settings=settings, inputs=inputs, data=data, code=code)

    def _add_code(self, sources: list[Path]) -> str:
        """Put the code that `sources` reach into the plan, and return its key there."""
        key = digest(sources)
        if key not in self.plan.code:
            files, packages = reached(*sources)
            checksums = {str(file): code_checksum(file) for file in sorted(files)}
            self.plan.code[key] = Code(files=checksums, packages=sorted(packages))
        return key

    def _compute_fresh_digest(self, path: str) -> str | None:
        """The digest that a run from an empty folder would give this result."""
        return self._step(self._producer_of(path), self._fresh_digest).digest

    def _compute_input_digest(self, path: str) -> str | None:
        """The digest that a job of this run will find in the record of this input."""
        if path in self._outputs:
            return self._step(self._producer_of(path), self._input_digest).digest

        # The run may not use the rule that makes this input, so the stored file has to serve.
        if self.records.read(path) is None:  # The first releases wrote no records.
            self.unrecorded.add(path)
            return None
        fresh_digest = self._fresh_digest(path)
        if not self.records.confirm(path, fresh_digest):
            raise InputError(
                f"{path} does not come from this config, code and data. "
                "Run without --allowed-rules, so that it is computed again."
            )
        return fresh_digest
