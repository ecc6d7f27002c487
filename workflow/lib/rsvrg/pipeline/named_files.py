"""The files that a user's code names, in `FILES` or as a literal string.

A job notes what Python opens. The names add what only C code opens, such as h5py. They are also
known before the job runs, so Snakemake can have another rule make such a file first.
"""

import ast
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from rsvrg import plugins
from rsvrg.errors import InputError

# A rule's pattern could match any string. So only one like this is taken for a file yet to be made.
FILE_NAME = r"[^\s{}]+\.[A-Za-z]\w*"


def named_files(
    source: Path,
    parameters: Iterable[object] = (),
    is_made: Callable[[str], bool] = lambda path: False,
) -> list[Path]:
    """Find the files of data that a user's file of code names.

    Parameters
    ----------
    source : Path
        The file of a problem, of a method, or of a module that one imports. Ours name none.
    parameters : iterable
        The values of its parameters.
    is_made : callable
        Tells whether a rule makes the file at a path from the working directory.

    Returns
    -------
    list of Path
        The files that it declares in `FILES`, and any file that a string in its code or among
        its parameters names.

    Raises
    ------
    InputError
        If `FILES` names a file that does not exist, and that no rule makes.
    """
    if not plugins.is_users(source):
        return []

    paths: list[Path] = []
    for value in [*_constants(source), *parameters]:
        if isinstance(value, str):
            paths += _existing_files(value, source)
            if re.fullmatch(FILE_NAME, value) and is_made(value):
                paths.append(Path.cwd() / value)

    for name in _declared_names(source):
        found = _existing_files(name, source)
        if is_made(name):
            found.append(Path.cwd() / name)
        if not found:
            raise InputError(f"{plugins.shown(source)}: FILES names {name}, which is no file.")
        paths += found
    return sorted({Path(os.path.normpath(path)) for path in paths})


def _constants(source: Path) -> list[object]:
    try:
        tree = ast.parse(source.read_bytes())
    except (SyntaxError, ValueError):  # The user's code may read it as text, and never run it.
        return []
    return [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]


def _existing_files(name: str, source: Path) -> list[Path]:
    """The files that `source` may mean by this name."""
    folders = (Path.cwd(), source.parent, source.parent.parent)
    # Path.is_file would raise an error for a string that is too long to be a file's name.
    return list(filter(os.path.isfile, [folder / name for folder in folders]))


def _declared_names(source: Path) -> list[str]:
    """The names in a problem's or a method's `FILES`. Other modules declare none."""
    for kind in plugins.BUILT_IN:
        if source in plugins.files(kind).values():
            names = getattr(plugins.load_file(kind, source), "FILES", ())
            if isinstance(names, str | Path):
                names = [names]
            return [str(name) for name in names]
    return []
