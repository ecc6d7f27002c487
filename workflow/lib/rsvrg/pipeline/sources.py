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
LIBRARY = "workflow/lib/rsvrg"  # where a study has its copy of the package
SCRIPTS = "workflow/scripts"
ENVIRONMENT = "envs/rsvrg.yaml"

Checksums = dict[str, str | None]  # by a source's name; None for one that cannot be read


def name_of(path: str | Path, root: Path, working_directory: Path | None = None) -> str:
    """Name a file, from the path by which a job of the study in `root` opens it."""
    # This works on plain strings, since each job names a hundred files, and `Path` is slow.
    normal = os.path.normpath(path)
    if not normal.startswith("/"):
        return normal

    # One of the two folders may lie in the other. The file moves with the inner one.
    study = with_slash(root)
    here = with_slash(working_directory or Path.cwd())
    is_in_study = with_slash(normal).startswith(study)
    is_here = with_slash(normal).startswith(here)
    if is_in_study and (len(study) >= len(here) or not is_here):
        return STUDY + normal[len(study) :]
    if is_here:
        return normal[len(here) :] or "."
    return normal


def with_slash(folder: str | Path) -> str:
    """A folder's path or name, with one slash at its end."""
    return str(folder).rstrip("/") + "/"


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
