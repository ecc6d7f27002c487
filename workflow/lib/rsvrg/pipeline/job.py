"""A job's side of the plan: check what it reads, and record what it writes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from rsvrg.files.atomic import checksums_written
from rsvrg.pipeline import machine
from rsvrg.pipeline.fingerprint import checksum, digest
from rsvrg.pipeline.plan import Plan, Step, changed_error
from rsvrg.pipeline.records import Machines, Record, Records

POLL_SECONDS = 0.2  # between two looks for a record from another node


@dataclass
class Job:
    """What a script knows of its job.

    Attributes
    ----------
    input, output, wildcards
        As Snakemake gives them.
    params : SimpleNamespace
        The settings that the rule passed to `given`.
    plan : Plan
        The plan of the whole run.
    step : Step
        This job's part of the plan.
    machines : dict
        The versions and CPUs behind its inputs.
    headline : str or None
        What the run's last lines should say of this result. The script may set it.
    """

    input: Any
    output: Any
    wildcards: Any
    params: SimpleNamespace
    plan: Plan
    step: Step
    machines: Machines
    headline: str | None = None


@contextmanager
def as_planned(snakemake: Any) -> Iterator[Job]:
    """Run a block as a job, and record its outputs if all that it used is as planned.

    Parameters
    ----------
    snakemake : snakemake.script.Snakemake
        The object that Snakemake hands to a script.

    Yields
    ------
    Job

    Raises
    ------
    InputError
        If a setting, the code, the data or an input has changed since the run was planned.
    """
    plan = Plan.published()
    records = Records(plan.config["results_dir"])
    settings = snakemake.params[0]
    step = plan.steps.get(snakemake.output[0])
    if step is None or step.settings != digest(settings):
        raise changed_error(f"A setting of the rule {snakemake.rule}")
    plan.check_files(step)

    machines: Machines = {}
    for path, planned_digest in step.recorded_inputs.items():
        record = _wait_for_record(records, path, planned_digest, plan.latency)
        _merge_machines(machines, record.machines)

    job = Job(
        input=snakemake.input,
        output=snakemake.output,
        wildcards=snakemake.wildcards,
        params=SimpleNamespace(**settings),
        plan=plan,
        step=step,
        machines=machines,
    )
    with checksums_written() as checksums:
        yield job

    # These checks come after the work, so that they see a change during it too.
    plan.check_files(step)
    for path, planned_digest in step.recorded_inputs.items():
        if not records.confirm(path, planned_digest):
            raise changed_error(path)
    _record_outputs(job, settings, records, checksums)


def _wait_for_record(records: Records, path: str, planned_digest: str, latency: float) -> Record:
    """An input's record. Snakemake waits for a file from another node, but not for its record."""
    deadline = time.monotonic() + latency
    while True:
        record = records.read(path)
        if record is not None and record.digest == planned_digest:
            return record
        if time.monotonic() >= deadline:
            raise changed_error(path)
        time.sleep(POLL_SECONDS)


def _record_outputs(
    job: Job, settings: dict[str, Any], records: Records, checksums: dict[str, str]
) -> None:
    """Write a record for each output. `checksums` has those that were taken while writing."""
    packages = job.plan.code[job.step.code].packages
    this_machine = {key: [value] for key, value in machine.described(packages).items() if value}
    _merge_machines(job.machines, this_machine)

    inputs = {records.name(path): planned for path, planned in job.step.inputs.items()}
    for path in job.output:
        record = Record(
            result=records.name(path),
            sha256=checksums.get(path) or checksum(path),
            digest=job.step.digest,
            settings=settings,
            inputs=inputs,
            data=job.step.data,
            machines=job.machines,
            headline=job.headline,
        )
        records.write(record)


def _merge_machines(machines: Machines, more: Machines) -> None:
    """Add the values of `more` to `machines`, without repeats."""
    for key, values in more.items():
        machines[key] = sorted({*machines.get(key, ()), *values})
