"""The names by which records call the code and data behind a result.

A *source* is a file that a job read, or a folder that it listed. Its name must still find it after
the study has been copied or moved. So it takes one of three forms, and a folder's ends in a slash:

    <study>/workflow/methods/mine.py    from the study's folder
    data/kernel.csv                     from the working directory
    /shared/kernel.csv                  a file outside both
"""

import os
from pathlib import Path

from rsvrg import plugins
from rsvrg.pipeline.fingerprint import checksum, listing_checksum

STUDY = "<study>/"
LIBRARY = "workflow/lib/rsvrg"
SCRIPTS = "workflow/scripts"
ENVIRONMENT = "envs/rsvrg.yaml"

Checksums = dict[str, str | None]  # by a source's name; None for one that cannot be read


def name_of(path: str | Path, root: Path, is_folder: bool = False) -> str:
    """Name a file or a folder, from the path by which a job of the study in `root` opens it."""
    name = _name_of_file(os.path.normpath(path), str(root))
    return name.rstrip("/") + "/" if is_folder else name


def path_of(name: str, root: Path) -> Path:
    """Where the source of this name lies for the study in `root`."""
    if name.startswith(STUDY):
        return root / name.removeprefix(STUDY)
    return Path(name)


def shown(name: str, root: Path) -> str:
    """A source's path, as a message or the provenance should give it."""
    return plugins.shown(path_of(name, root))


def checksum_of(name: str, root: Path) -> str | None:
    """The present checksum of a source."""
    if name.endswith("/"):
        return listing_checksum(path_of(name, root))
    return checksum(path_of(name, root))


def _name_of_file(path: str, root: str) -> str:
    """This works on plain strings, since each job names a hundred files, and `Path` is slow."""
    if not path.startswith("/"):
        return path

    # One of the two folders may lie in the other. The file moves with the inner one.
    root = root.rstrip("/") + "/"
    here = os.getcwd().rstrip("/") + "/"  # noqa: PTH109
    inside = f"{path}/"
    is_root_inner = len(root) >= len(here) or not inside.startswith(here)
    if inside.startswith(root) and is_root_inner:
        return STUDY + path[len(root) :]
    if inside.startswith(here):
        return path[len(here) :] or "."
    return path
