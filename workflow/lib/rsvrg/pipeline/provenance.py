"""Write provenance.json, which says what made the results of a study."""

import hashlib
import json
import os
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rsvrg import __version__, plugins
from rsvrg.files.atomic import write_text
from rsvrg.pipeline import machine
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.sources import LIBRARY, SCRIPTS, path_of, shown
from rsvrg.pipeline.storage import FORMAT_VERSION

ROOT = Path(__file__).parents[4]
# The files of the library and the workflow, as patterns below ROOT.
CODE = (
    "Snakefile",
    "workflow/Snakefile",
    "workflow/rules/*.smk",
    "workflow/scripts/*.py",
    "workflow/lib/rsvrg/**/*.py",
)


def write_provenance(
    path: str,
    config: dict[str, Any],
    outputs: Iterable[str],
    sources: Mapping[str, str | None],
    machines: Mapping[str, list[str]] | None = None,
) -> None:
    """Write the config, commit, versions, hardware and checksums of a study as JSON.

    Parameters
    ----------
    path : str
        The file to write.
    config : dict
        The checked config.
    outputs : iterable of str
        The results to describe. They lie in the folder of `path`, or below it.
    sources : mapping
        The checksums of all code and data behind them, as their records have these.
    machines : mapping, optional
        The versions and CPUs that the jobs computed with, as their records have them.
    """
    folder = Path(path).parent
    output_checksums = {}
    for output in sorted(outputs):
        name = Path(output).relative_to(folder).as_posix()
        output_checksums[name] = checksum(output)

    provenance = {
        "format_version": FORMAT_VERSION,
        "config": config,
        **git_state(ROOT),
        "library_sha256": _library_checksum(),
        "sources_sha256": _users_sources(sources),
        **_software_and_hardware(machines or {}),
        "sha256": output_checksums,
    }
    write_text(path, json.dumps(provenance, indent=2, ensure_ascii=False) + "\n")


def git_state(root: Path) -> dict[str, Any]:
    """Find the commit of a study, and whether its files differ from that commit.

    Parameters
    ----------
    root : Path
        The study's folder.

    Returns
    -------
    dict
        "commit" and "uncommitted_changes". The commit is None unless the study is itself a
        repository: one that it merely lies in does not count.
    """
    commit = None
    if _git(root, "ls-files", "--full-name", "Snakefile") == "Snakefile":
        commit = _git(root, "rev-parse", "--verify", "HEAD")
    has_changes = _has_uncommitted_changes(root) if commit else False
    return {"commit": commit, "uncommitted_changes": has_changes}


def _has_uncommitted_changes(root: Path) -> bool:
    """Whether a tracked file was edited, or the workflow has code that Git does not track."""
    if _git(root, "status", "--porcelain", "--untracked-files=no"):
        return True
    return bool(_git(root, "ls-files", "--others", "workflow/*.py", "workflow/*.smk"))


def _git(root: Path, *arguments: str) -> str | None:
    """Git's answer, or None outside a repository or without Git."""
    try:
        process = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return process.stdout.decode(errors="replace").strip()


def _users_sources(sources: Mapping[str, str | None]) -> dict[str, str]:
    """The checksums of the user's own code and data, by path."""
    checksums = {}
    for name, source_checksum in sources.items():
        path = Path(os.path.normpath(path_of(name, ROOT).absolute()))
        if source_checksum is not None and not _is_ours(path):
            checksums[shown(name, ROOT)] = source_checksum
    return dict(sorted(checksums.items()))


def _is_ours(path: Path) -> bool:
    if path.is_relative_to(ROOT / LIBRARY):
        return not plugins.is_users(path)
    return path.parent == ROOT / SCRIPTS or path == ROOT / "config/published.csv"


def _library_checksum() -> str:
    """One checksum of the library and the workflow, which identifies a study without a commit."""
    paths: list[Path] = []
    for pattern in CODE:
        paths += ROOT.glob(pattern)
    checksums = "".join(str(checksum(path)) for path in sorted(paths))
    return hashlib.sha256(checksums.encode()).hexdigest()


def _software_and_hardware(machines: Mapping[str, list[str]]) -> dict[str, Any]:
    """What the jobs used. Where they differ, all values are listed."""
    facts = machine.described(machine.PACKAGES)  # This process fills in only what no job used.
    for key, values in machines.items():
        facts[key] = "; ".join(values)

    nested: dict[str, Any] = {"packages": {"rsvrg": __version__}, "blas": {}}
    for key, value in facts.items():
        group, _, name = key.rpartition("/")
        if group:
            nested[group][name] = value
        else:
            nested[name] = value
    return nested
