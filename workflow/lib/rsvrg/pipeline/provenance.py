"""Stage: record what made the results."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from rsvrg import __version__
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.fingerprint import checksum, version
from rsvrg.pipeline.imports import LIBRARY, PACKAGES
from rsvrg.pipeline.storage import FORMAT_VERSION


def write_provenance(
    path: str, config: dict[str, Any], outputs: Iterable[str], sources: Iterable[str]
) -> None:
    """Write provenance.json. `sources` are the user's own code and data."""
    folder = Path(path).parent
    record = {
        "format_version": FORMAT_VERSION,
        "config": config,
        "commit": _git("rev-parse", "HEAD"),
        "uncommitted_changes": bool(_git("status", "--porcelain", "--untracked-files=no")),
        "library_sha256": _library_digest(),
        "sources_sha256": {source: checksum(Path(source)) for source in sorted(sources)},
        "python": platform.python_version(),
        "packages": {"rsvrg": __version__} | {name: version(name) for name in PACKAGES},
        "blas": blas(),
        "cpu": cpu(),
        "sha256": {
            Path(output).relative_to(folder).as_posix(): checksum(Path(output))
            for output in sorted(outputs)
        },
    }
    write_text(path, json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def _library_digest() -> str:
    """A digest of the library and the workflow, which identifies a study without a commit."""
    root = LIBRARY.parents[1]
    patterns = (
        "Snakefile",
        "workflow/rules/*.smk",
        "workflow/scripts/*.py",
        "workflow/lib/rsvrg/**/*.py",
    )
    paths = sorted(path for pattern in patterns for path in root.glob(pattern))
    return hashlib.sha256("".join(map(checksum, paths)).encode()).hexdigest()


def blas() -> dict[str, Any]:
    built = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    # Other packages load BLAS libraries of their own.
    pools = (pool for pool in threadpool_info() if pool["version"] == built["version"])
    kernel = next((pool.get("architecture") for pool in pools), None)
    return {"name": built["name"], "version": built["version"], "kernel": kernel}


def cpu() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(models, platform.processor())} ({platform.machine()})"


def _git(*arguments: str) -> str | None:
    """Git's answer, or None outside a repository or without git."""
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=Path(__file__).parent, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()
