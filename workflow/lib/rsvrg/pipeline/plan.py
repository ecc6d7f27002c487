"""What a run set out to compute.

Snakemake's main process writes the plan to a file before the first job starts. Each job reads
that file, since the config, the code or the data may have changed while it waited.
"""

import json
import os
import secrets
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from rsvrg.errors import InputError
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.fingerprint import checksum

VARIABLE = "RSVRG_PLAN"  # the environment variable that holds the plan's path
FOLDER = Path(".snakemake/plans")
# A plan is kept for 30 days, since the jobs of a killed run may still wait in a cluster's queue.
KEPT_SECONDS = 30 * 86_400

Checksums = dict[str, str | None]  # by path; None for a file that cannot be read


class Code(NamedTuple):
    """The code that a job runs."""

    files: Checksums
    packages: list[str]


@dataclass(frozen=True)
class Step:
    """What the plan says of one job.

    Attributes
    ----------
    digest : str or None
        The digest of its settings, code and data, and of the digests of its inputs. It is None if
        an input has none.
    settings : str
        The digest of its settings alone.
    inputs : dict
        The digest of each earlier result that it reads, by path. It is None for a result that has
        no record, or comes from one that has none.
    data : dict
        The checksum of each other input, by path.
    code : str
        The key of its code in `Plan.code`.
    """

    digest: str | None
    settings: str
    inputs: dict[str, str | None]
    data: Checksums
    code: str

    @property
    def recorded_inputs(self) -> dict[str, str]:
        """Those of `inputs` that have a digest, and so can be checked."""
        return {path: digest for path, digest in self.inputs.items() if digest}


@dataclass(frozen=True)
class Plan:
    """All that the jobs of one run need to know of it.

    Attributes
    ----------
    config : dict
        The config that the run began with.
    latency : float
        The seconds that a file may take to appear on another node.
    code : dict
        The code of the steps. It is stored apart from them, because many steps share theirs.
    steps : dict
        Each job's step, by the path of its first output.
    """

    config: dict[str, Any]
    latency: float
    code: dict[str, Code]
    steps: dict[str, Step]

    def publish(self) -> Path:
        """Store the plan, name its file in the environment that jobs inherit, and return that file.

        The name is random, so that other runs leave the file as it is.
        """
        path = FOLDER / f"{secrets.token_hex(16)}.json"
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(asdict(self)))
        os.environ[VARIABLE] = str(path)
        return path

    @classmethod
    def published(cls) -> "Plan":
        """Read the plan of the run that started this process."""
        try:
            stored = json.loads(Path(os.environ[VARIABLE]).read_bytes())
        except (KeyError, OSError, ValueError) as error:
            raise InputError(
                "this job cannot read its plan in .snakemake/plans. "
                "Run again, from a folder that all nodes share."
            ) from error
        return cls(
            config=stored["config"],
            latency=stored["latency"],
            code={key: Code(*code) for key, code in stored["code"].items()},
            steps={output: Step(**step) for output, step in stored["steps"].items()},
        )

    def check_files(self, *steps: Step) -> None:
        """Raise an InputError if the code or the data of these steps are not what was planned."""
        planned: Checksums = {}
        for step in steps:
            planned.update(self.code[step.code].files)
            planned.update(step.data)
        for path, planned_checksum in planned.items():
            if checksum(path) != planned_checksum:
                raise changed_error(os.path.relpath(path))


def prune() -> None:
    """Remove the plans that runs left behind long ago."""
    for path in FOLDER.glob("*.json"):
        with suppress(OSError):  # Another run may have just removed it.
            age = time.time() - path.stat().st_mtime
            if age > KEPT_SECONDS:
                path.unlink()


def changed_error(what: str) -> InputError:
    """The error for a file or a setting that is no longer as planned."""
    return InputError(f"{what} changed after this run began. Run again: finished work is kept.")
