"""What a run set out to compute.

Snakemake's main process writes the plan to a file before the first job starts. Each job reads
that file, since the config, the code or the data may have changed while it waited.
"""

import json
import os
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.sources import Checksums

VARIABLE = "RSVRG_PLAN"  # the environment variable that holds the plan's path
FOLDER = Path(".snakemake/plans")
# A plan is kept for 30 days, since the jobs of a killed run may still wait in a cluster's queue.
KEPT_SECONDS = 30 * 86_400


@dataclass(frozen=True)
class PlannedStudy:
    """What the plan says of one study.

    Attributes
    ----------
    config, results, python_path, local_runs
        As in `given.Study`.
    checksums : dict
        Each source that was known when the run began, as it was then. Those that a rule of the
        run will make are left out.
    """

    config: dict[str, Any]
    results: str
    python_path: list[str]
    local_runs: list[str]
    checksums: Checksums


@dataclass(frozen=True)
class Step:
    """What the plan says of one job.

    Attributes
    ----------
    study : str
        The key of its study.
    digest : str or None
        The digest of its settings, of the names of its files, and of the digests of its inputs.
        It is None if an input has none.
    settings, wildcards : dict
        Their values, by name.
    files : dict
        Its "input", "output" and "log". Each has a list of "paths", and those that have "names".
    inputs : dict
        The digest of each earlier result that it reads, by path. It is None for a result that has
        no record, or comes from one that has none.
    data : list of str
        The paths of its other inputs.
    voids : list of str
        The paths of the results that describe its outputs, and that it must therefore remove.
    """

    study: str
    digest: str | None
    settings: dict[str, Any]
    wildcards: dict[str, str]
    files: dict[str, dict[str, Any]]
    inputs: dict[str, str | None]
    data: list[str]
    voids: list[str]

    @property
    def recorded_inputs(self) -> dict[str, str]:
        """Those of `inputs` that have a digest, and so can be checked."""
        return {path: digest for path, digest in self.inputs.items() if digest}


@dataclass(frozen=True)
class Plan:
    """All that the jobs of one run need to know of it.

    Attributes
    ----------
    latency : float
        The seconds that a file may take to appear on another node.
    studies : dict
        Each study, by its key.
    steps : dict
        Each job's step, by the path of its first output.
    """

    latency: float
    studies: dict[str, PlannedStudy] = field(default_factory=dict)
    steps: dict[str, Step] = field(default_factory=dict)

    def publish(self) -> None:
        """Store the plan where the jobs will look for it."""
        fields = {
            "latency": self.latency,
            "studies": {key: vars(study) for key, study in self.studies.items()},
            "steps": {output: vars(step) for output, step in self.steps.items()},
        }
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(location(), json.dumps(fields, default=repr))

    @classmethod
    def published(cls) -> "Plan":
        """Read the plan of the run that started this process."""
        try:
            stored = json.loads(location().read_bytes())
        except (KeyError, OSError, ValueError) as error:
            raise InputError(
                "this job cannot read its plan in .snakemake/plans. "
                "Run again, from a folder that all nodes share."
            ) from error
        return cls(
            latency=stored["latency"],
            studies={key: PlannedStudy(**study) for key, study in stored["studies"].items()},
            steps={output: Step(**step) for output, step in stored["steps"].items()},
        )


def choose_location() -> None:
    """Name this run's plan in the environment that jobs inherit.

    The name is random, so that other runs leave the file as it is.
    """
    os.environ[VARIABLE] = str(FOLDER / f"{secrets.token_hex(16)}.json")


def location() -> Path:
    """The file of this run's plan."""
    return Path(os.environ[VARIABLE])


def numba_cache(plan_file: Path) -> Path:
    """The folder in which the jobs of a plan share the code that Numba compiles for a user."""
    return plan_file.with_suffix(".numba").absolute()


def remove(plan_file: Path) -> None:
    """Remove a plan, and what its jobs have left beside it."""
    shutil.rmtree(numba_cache(plan_file), ignore_errors=True)
    plan_file.unlink(missing_ok=True)


def prune() -> None:
    """Remove the plans that runs left behind long ago."""
    for path in FOLDER.glob("*.json"):
        with suppress(OSError):  # Another run may have just removed it.
            age = time.time() - path.stat().st_mtime
            if age > KEPT_SECONDS:
                remove(path)
