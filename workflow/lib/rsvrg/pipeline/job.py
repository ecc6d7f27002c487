"""A job's side of the plan: check what it reads, and record what it writes."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

from rsvrg import caches, plugins
from rsvrg.errors import InputError, changed_error
from rsvrg.files.atomic import checksums_written
from rsvrg.pipeline import machine, plan, sources
from rsvrg.pipeline.fingerprint import checksum, digest
from rsvrg.pipeline.named_files import named_files
from rsvrg.pipeline.plan import Plan
from rsvrg.pipeline.reads import Reads
from rsvrg.pipeline.records import Machines, Record, Records

POLL_SECONDS = 0.2  # between two looks for a file from another node

Found = TypeVar("Found")


class Files(list[str]):
    """A job's inputs, outputs or logs. As in Snakemake, a name serves as a key or an attribute."""

    def __init__(self, paths: list[str], names: dict[str, Any]) -> None:
        super().__init__(paths)
        vars(self).update(names)

    def __getitem__(self, key: Any) -> Any:
        return vars(self)[key] if isinstance(key, str) else super().__getitem__(key)


class Job:
    """What a script knows of its job.

    Parameters
    ----------
    first_output : str
        The path by which the plan knows the job.
    root : Path
        The study's folder.
    reads : Reads
        What this process has read since it began.

    Attributes
    ----------
    input, output, log, wildcards
        As Snakemake has them.
    params : SimpleNamespace
        The settings that the rule passed to `given`.
    step : plan.Step
        This job's part of the plan.
    sources : dict
        The checksums of the code and data behind its inputs, by name.
    machines : dict
        The versions and CPUs behind its inputs.
    headline : str or None
        What the run's last lines should say of this result. The script may set it.
    """

    def __init__(self, first_output: str, root: Path, reads: Reads) -> None:
        self.plan = _plan_with(first_output)
        self.step = self.plan.steps[first_output]
        self.input: Any = Files(**self.step.files["input"])
        self.output: Any = Files(**self.step.files["output"])
        self.log: Any = Files(**self.step.files["log"])
        self.wildcards: Any = SimpleNamespace(**self.step.wildcards)
        self.params = SimpleNamespace(**self.step.settings)
        self.sources: sources.Checksums = {}
        self.machines: Machines = {}
        self.headline: str | None = None

        self._root = root
        self._reads = reads
        self._study = self.plan.studies[self.step.study]
        self._records = Records(self._study.results)
        self._records_of_inputs: dict[str, Record] = {}

    def adopt(self, snakemake: Any) -> None:
        """Take the values that Snakemake hands to a rule's `script:`, which may be of any type."""
        settings = snakemake.params[0]
        if digest(settings) != digest(self.step.settings):
            raise changed_error(f"A setting of the rule {snakemake.rule}")
        self.input = snakemake.input
        self.output = snakemake.output
        self.wildcards = snakemake.wildcards
        self.params = SimpleNamespace(**settings)

    @contextmanager
    def as_planned(self) -> Iterator[None]:
        """Run a block as the job, and record its outputs if all that it used is as planned.

        Raises
        ------
        InputError
            If the code, the data or an input has changed since the run was planned.
        """
        numba_cache = plan.numba_cache(plan.location())
        self._prepare_process(numba_cache)
        self._take_inputs()
        for path in self.step.voids:
            Path(path).unlink(missing_ok=True)

        with checksums_written() as checksums:
            yield

        # These checks come after the work, so that they see a change during it too.
        self._reads.stop()
        users_code = self._reads.users_code()
        try:
            self._add_sources(self._own_sources(users_code))
        except InputError:
            shutil.rmtree(numba_cache, ignore_errors=True)  # It may hold the changed code.
            raise
        self._check_inputs()
        self._add_this_machine(self._reads.new_modules() if users_code else set())
        self._record_outputs(checksums)

    def check_sources(self) -> None:
        """Raise an InputError unless the sources behind the inputs are still as they were read."""
        for name, recorded in self.sources.items():
            present = sources.checksum_of(name, self._root)
            if present not in (recorded, None):  # Snakemake has removed a temporary file by now.
                raise self._changed(name)

    def _prepare_process(self, numba_cache: Path) -> None:
        sys.path += [entry for entry in self._study.python_path if entry not in sys.path]
        plugins.use_study(self._root)
        # Numba reuses a cached function even after an edit to one that it calls in another file.
        caches.divert_numba(numba_cache)
        self._reads.ignore(numba_cache)

        # A search through all folders also meets those of the results, which the run fills.
        results = Path(self._study.results)
        if not Path.cwd().is_relative_to(results.absolute()):
            self._reads.ignore_listings(results)

    def _take_inputs(self) -> None:
        """Note the data, and take over what lies behind the earlier results."""
        for path in self.step.data:
            self._reads.note(path)
        for path, planned_digest in self.step.recorded_inputs.items():
            record = self._wait_for_record(path, planned_digest)
            self._records_of_inputs[path] = record
            self._add_sources(record.sources)
            _merge_machines(self.machines, record.machines)

    def _wait_for_record(self, path: str, planned_digest: str) -> Record:
        """Snakemake waits for an input from another node, but not for its record."""

        def planned_record() -> Record | None:
            record = self._records.read(path)
            if record is None or record.digest != planned_digest:
                return None
            return None if self._unplanned(record.sources) else record

        record = _wait_for(planned_record, self.plan.latency)
        if record is None:
            raise changed_error(path)
        return record

    def _unplanned(self, checksums: sources.Checksums) -> list[str]:
        """The names of the sources that the plan, or an earlier result, has in another state."""
        known = self._study.checksums | self.sources
        return [name for name, value in checksums.items() if known.get(name, value) != value]

    def _add_sources(self, checksums: sources.Checksums) -> None:
        unplanned = self._unplanned(checksums)
        if unplanned:
            raise self._changed(unplanned[0])
        self.sources.update(checksums)

    def _own_sources(self, users_code: list[Path]) -> sources.Checksums:
        """The checksums of what the job has read, and of what the user's code names."""
        for source in users_code:
            for path in named_files(source):
                self._reads.note(plugins.shown(path))
        own_files = {sources.name_of(path, self._root) for path in self.step.inputs}
        checksums = self._reads.checksums()
        return {name: value for name, value in checksums.items() if name not in own_files}

    def _check_inputs(self) -> None:
        for path, record in self._records_of_inputs.items():
            # Only Python opens these large files, so we know whether the job has used one.
            if path.endswith(".npz") and not self._reads.has_opened(path):
                continue
            if checksum(path) != record.sha256:
                raise changed_error(path)

    def _add_this_machine(self, other_modules: set[str]) -> None:
        """Add the CPU and the versions. A user's code may have imported any other package."""
        facts = machine.described(machine.loaded_packages(other_modules))
        _merge_machines(self.machines, {key: [value] for key, value in facts.items() if value})

    def _record_outputs(self, checksums: dict[str, str]) -> None:
        """Write a record for each output. `checksums` has those that were taken while writing."""
        records = self._records
        inputs = {records.name(path): planned for path, planned in self.step.inputs.items()}
        data = {
            path: self.sources.get(sources.name_of(path, self._root)) for path in self.step.data
        }
        for path in self.output:
            record = Record(
                result=records.name(path),
                sha256=checksums.get(path) or checksum(path),
                digest=self.step.digest,
                settings=self.step.settings,
                inputs=inputs,
                data=data,
                machines=self.machines,
                headline=self.headline,
                sources=dict(sorted(self.sources.items())),
            )
            records.write(record)

    def _changed(self, name: str) -> InputError:
        return changed_error(sources.shown(name, self._root))


def _plan_with(first_output: str) -> Plan:
    """Read the plan. It grows after a checkpoint, and another node may see that late."""

    def complete_plan() -> Plan | None:
        published = Plan.published()
        return published if first_output in published.steps else None

    found = complete_plan() or _wait_for(complete_plan, Plan.published().latency)
    if found is None:
        raise changed_error(f"The rule that writes {first_output}")
    return found


def _wait_for(look: Callable[[], Found | None], seconds: float) -> Found | None:
    """Call `look` until it finds something, or until the time is up."""
    deadline = time.monotonic() + seconds
    found = look()
    while found is None and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
        found = look()
    return found


def _merge_machines(machines: Machines, more: Machines) -> None:
    """Add the values of `more` to `machines`, without repeats."""
    for key, values in more.items():
        machines[key] = sorted({*machines.get(key, ()), *values})
