"""Work out each job's digest, and which stored results do not have it."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.pipeline.fingerprint import checksum, code_checksum, digest, fingerprint
from rsvrg.pipeline.imports import SCRIPTS, reached
from rsvrg.pipeline.plan import Plan, Step
from rsvrg.pipeline.records import Records


class Given:
    """A rule's one param: its values. It also knows the code that the rule runs.

    `modules` are the files that the script loads by name. Any argument may depend on the wildcards.
    """

    def __init__(self, script: str, modules: Any = (), **values: Any) -> None:
        self.script, self.modules, self.values = script, modules, values

    def __call__(self, wildcards: Any) -> dict[str, Any]:
        return {name: _resolved(value, wildcards) for name, value in self.values.items()}

    def sources(self, wildcards: Any) -> list[Path]:
        scripts = (SCRIPTS / f"{name}.py" for name in (self.script, "rsvrg_job"))
        return [*scripts, *_resolved(self.modules, wildcards)]


def _resolved(value: Any, wildcards: Any) -> Any:
    return value(wildcards) if callable(value) else value


def given_of(rule: Any) -> Given | None:
    """None for a rule that a user added, which Snakemake treats as it always does."""
    return next((param for param in rule.params if isinstance(param, Given)), None)


class Planner:
    """Plans Snakemake's `jobs`.

    `maker` finds the job of ours that writes a file, even if the run may not use its rule.
    `environment` is the file that the jobs' packages come from, if they are not this process's.
    """

    def __init__(
        self,
        jobs: Iterable[Any],
        maker: Callable[[str], Any],
        config: Mapping[str, Any],
        environment: str | None,
        latency: float,
    ) -> None:
        self.jobs = [job for job in jobs if given_of(job.rule)]
        self.outputs = {str(path) for job in self.jobs for path in job.output}
        self.plan = Plan(dict(config), latency, {}, {})
        self.records = Records(config["results_dir"])
        self.unrecorded: set[str] = set()  # inputs that this run can neither check nor make
        self._maker, self._checksum = maker, cache(checksum)
        self._environment = environment and checksum(environment)
        self._step = cache(self._new_step)
        self._planned = cache(self._planned_digest)
        self._recorded = cache(self._input_digest)
        for job in self.jobs:
            self.plan.steps[str(job.output[0])] = self._step(job, self._recorded)

    def outdated(self) -> list[str]:
        """The stored results that the plan would not give."""
        return [
            str(path)
            for job in self.jobs
            for path in job.output
            if Path(path).exists()
            and not self.records.confirm(path, self.plan.steps[job.output[0]].digest)
        ]

    def headlines(self) -> list[str]:
        """What the results say of themselves, as far as they are the planned ones."""
        said = ((path, step, self.records.read(path)) for path, step in self.plan.steps.items())
        return [
            record.headline
            for path, step, record in said
            if record and record.headline and self.records.confirm(path, step.digest)
        ]

    def _new_step(self, job: Any, digest_of: Callable[[str], str | None]) -> Step:
        given, paths = given_of(job.rule), list(map(str, job.input))
        assert given
        sources, settings = given.sources(job.wildcards), digest(job.params[0])
        inputs = {path: digest_of(path) for path in paths if self._maker(path)}
        data = {path: self._checksum(path) for path in paths if path not in inputs}
        if (code := digest(sources)) not in self.plan.code:
            files, packages = reached(*sources)
            checksums = {str(file): code_checksum(file) for file in sorted(files)}
            self.plan.code[code] = checksums, sorted(packages)
        # No path of an input or of the code counts, so a study may move.
        parts = [settings, fingerprint(*sources), self._environment]
        parts += [*map(self.records.name, job.output), *map((data | inputs).get, paths)]
        return Step(digest(parts) if all(inputs.values()) else None, settings, inputs, data, code)

    def _planned_digest(self, path: str) -> str | None:
        """The digest that a fresh run would give this result."""
        return self._step(self._maker(path), self._planned).digest

    def _input_digest(self, path: str) -> str | None:
        """The digest that a job of this run will find on this result."""
        if path in self.outputs:
            return self._step(self._maker(path), self._recorded).digest
        if not self.records.read(path):  # as in the releases before records
            self.unrecorded.add(path)
            return None
        if not self.records.confirm(path, self._planned(path)):
            raise InputError(
                f"{path} does not come from this config, code and data. "
                "Run without --allowed-rules, so that it is computed again."
            )
        return self._planned(path)
