"""Lay out a study in a new folder: the workflow, its config and its own copy of the library."""

import shutil
import tempfile
from pathlib import Path

from rsvrg.errors import InputError

PACKAGE = Path(__file__).parents[1]
PARTS = ["Snakefile", "config", "envs"] + [
    f"workflow/{name}" for name in ("profiles", "report", "rules", "schemas", "scripts")
]


def lay_out_study(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one.")
    # A wheel carries the workflow inside the package; a checkout has it around the package.
    source = PACKAGE / "_study" if (PACKAGE / "_study").is_dir() else PACKAGE.parents[2]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as draft:
        for part in PARTS:
            _copy(source / part, Path(draft, part))
        _copy(PACKAGE, Path(draft, "workflow/lib/rsvrg"))
        for finished in list(Path(draft).iterdir()):
            finished.rename(folder / finished.name)


def _copy(source: Path, target: Path) -> None:
    """Contents only: the copy of a read-only install must be writable."""
    if source.is_file():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    elif source.name not in ("__pycache__", "_study"):
        for child in source.iterdir():
            _copy(child, target / child.name)
