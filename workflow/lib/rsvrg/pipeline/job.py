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
from rsvrg.pipeline.plan import Plan, Step, changed
from rsvrg.pipeline.records import Record, Records


@dataclass
class Job:
    input: Any
    output: Any
    wildcards: Any
    params: SimpleNamespace
    plan: Plan
    step: Step
    machines: dict[str, list[str]]  # the versions and CPUs behind its inputs
    headline: str | None = None  # what the run's last lines should say of this result


@contextmanager
def as_planned(given: Any) -> Iterator[Job]:
    """Snakemake's job. Its results get a record only if all that it used is as planned."""
    plan, settings = Plan.published(), given.params[0]
    step, records = plan.steps.get(given.output[0]), Records(plan.config["results_dir"])
    if step is None or step.settings != digest(settings):
        raise changed(f"A setting of the rule {given.rule}")
    plan.check_files(step)
    recorded = {path: planned for path, planned in step.inputs.items() if planned}
    machines: dict[str, list[str]] = {}
    for path, planned in recorded.items():
        _add(machines, _record(records, path, planned, plan.latency).machines)
    params = SimpleNamespace(**settings)
    job = Job(given.input, given.output, given.wildcards, params, plan, step, machines)
    with checksums_written() as written:
        yield job
    # Afterwards, so that a change during the work is seen too.
    plan.check_files(step)
    for path, planned in recorded.items():
        if not records.confirm(path, planned):
            raise changed(path)
    here = machine.described(plan.code[step.code][1])
    _add(machines, {key: [value] for key, value in here.items() if value})
    inputs = {records.name(path): planned for path, planned in step.inputs.items()}
    origin = step.digest, settings, inputs, step.data, machines, job.headline
    for path in given.output:
        records.write(Record(records.name(path), written.get(path) or checksum(path), *origin))


def _record(records: Records, path: str, planned: str, latency: float) -> Record:
    """An input's record. Snakemake waits for a file from another node, but not for its record."""
    deadline = time.monotonic() + latency
    while not ((record := records.read(path)) and record.digest == planned):
        if time.monotonic() >= deadline:
            raise changed(path)
        time.sleep(0.2)
    return record


def _add(machines: dict[str, list[str]], more: dict[str, list[str]]) -> None:
    for key, values in more.items():
        machines[key] = sorted({*machines.get(key, ()), *values})
