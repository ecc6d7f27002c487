"""Stage: say what made the results, from their records."""

import hashlib
import json
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rsvrg import __version__
from rsvrg.files.atomic import write_text
from rsvrg.pipeline import machine
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.imports import LIBRARY, PACKAGES
from rsvrg.pipeline.storage import FORMAT_VERSION

ROOT = LIBRARY.parents[1]
CODE = (
    "Snakefile",
    "workflow/rules/*.smk",
    "workflow/scripts/*.py",
    "workflow/lib/rsvrg/**/*.py",
)


def write_provenance(
    path: str,
    config: dict[str, Any],
    outputs: Iterable[str],
    sources: Iterable[str],
    machines: Mapping[str, list[str]] | None = None,
) -> None:
    """Write provenance.json.

    `sources` are the user's own code and data. `machines` holds what the jobs computed with.
    """
    folder = Path(path).parent
    record = {
        "format_version": FORMAT_VERSION,
        "config": config,
        **git_state(ROOT),
        "library_sha256": _library_digest(),
        "sources_sha256": {source: checksum(source) for source in sorted(sources)},
        **_software(machines or {}),
        "sha256": {
            Path(output).relative_to(folder).as_posix(): checksum(output)
            for output in sorted(outputs)
        },
    }
    write_text(path, json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def _software(machines: Mapping[str, list[str]]) -> dict[str, Any]:
    """This process fills in only what no job used. Where jobs differ, all values are listed."""
    used = {key: "; ".join(values) for key, values in machines.items()}
    nested: dict[str, Any] = {"packages": {"rsvrg": __version__}, "blas": {}}
    for key, value in (machine.described(PACKAGES) | used).items():
        outer, _, inner = key.rpartition("/")
        (nested[outer] if outer else nested)[inner] = value
    return nested


def _library_digest() -> str:
    """A digest of the library and the workflow, which identifies a study without a commit."""
    paths = sorted(path for pattern in CODE for path in ROOT.glob(pattern))
    return hashlib.sha256("".join(str(checksum(path)) for path in paths).encode()).hexdigest()


def git_state(root: Path) -> dict[str, Any]:
    """The commit of the repository that the study is, not of one that it merely lies in."""
    tracked = _git(root, "ls-files", "--full-name", "Snakefile") == "Snakefile"
    commit = _git(root, "rev-parse", "--verify", "HEAD") if tracked else None
    changes = commit and (
        _git(root, "status", "--porcelain", "--untracked-files=no")
        or _git(root, "ls-files", "--others", "workflow/*.py", "workflow/*.smk")
    )
    return {"commit": commit, "uncommitted_changes": bool(changes)}


def _git(root: Path, *arguments: str) -> str | None:
    """Git's answer, or None outside a repository or without git."""
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()
