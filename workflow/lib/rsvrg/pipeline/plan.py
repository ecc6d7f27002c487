"""What a run set out to compute. Each job reads this, since the config may have changed."""

import json
import os
import secrets
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.fingerprint import checksum

VARIABLE = "RSVRG_PLAN"  # of the environment; holds the plan's path
FOLDER = Path(".snakemake/plans")
KEPT_SECONDS = 30 * 86_400  # after a run was killed, its jobs may still wait in a cluster's queue
Checksums = dict[str, str | None]


@dataclass(frozen=True)
class Step:
    """One job."""

    digest: str | None  # of its settings, code and data, and of those of all its inputs
    settings: str  # the digest of its params
    inputs: dict[str, str | None]  # the digest of each earlier result that it reads
    data: Checksums  # its other inputs
    code: str  # a key of `Plan.code`


@dataclass(frozen=True)
class Plan:
    config: dict[str, Any]
    latency: float  # the seconds that a file may take to appear on another node
    code: dict[str, tuple[Checksums, list[str]]]  # the files and packages that many steps share
    steps: dict[str, Step]  # by first output

    def publish(self) -> Path:
        """Store the plan under a name of its own, so that other runs leave it as it is."""
        path = FOLDER / f"{secrets.token_hex(16)}.json"
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(asdict(self)))
        os.environ[VARIABLE] = str(path)
        return path

    @classmethod
    def published(cls) -> "Plan":
        try:
            fields = json.loads(Path(os.environ[VARIABLE]).read_bytes())
        except (KeyError, OSError, ValueError) as error:
            raise InputError(
                "this job cannot read its plan in .snakemake/plans. "
                "Run again, from a folder that all nodes share."
            ) from error
        steps = {output: Step(**step) for output, step in fields["steps"].items()}
        return cls(**fields | {"steps": steps})

    def check_files(self, *steps: Step) -> None:
        """Refuse to go on if the code or the data of these steps are not what was planned."""
        files: Checksums = {}
        for step in steps:
            files |= self.code[step.code][0] | step.data
        for path, planned in files.items():
            if checksum(path) != planned:
                raise changed(os.path.relpath(path))


def prune() -> None:
    """Remove the plans that runs left behind long ago."""
    for path in FOLDER.glob("*.json"):
        with suppress(OSError):  # another run may be at it too
            if time.time() - path.stat().st_mtime > KEPT_SECONDS:
                path.unlink()


def changed(what: str) -> InputError:
    return InputError(f"{what} changed after this run began. Run again: finished work is kept.")
