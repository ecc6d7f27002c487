"""Where an array is: a file, and perhaps the name of a variable or column in it."""

from pathlib import Path

from rsvrg.errors import InputError
from rsvrg.files.slices import split_index


def locate(source: str) -> tuple[Path, str | None]:
    """Split a source into its file and the name after the colon.

    Parameters
    ----------
    source : str
        FILE or FILE:NAME, perhaps with an index in brackets, which counts as part of the name. If
        all of it names a file, the colon is part of that file's name.

    Returns
    -------
    path : Path
        The file, which exists.
    name : str or None
        The variable or column, if one is given.
    """
    for path, name in _readings(source):
        if path.is_file():
            return path, name
    raise InputError(f"there is no file {source} (looked from {Path.cwd()}). Check the path.")


def possible_files(source: str) -> list[Path]:
    """List the files that a source can mean, with the likelier first. They need not exist."""
    whole, *others = (path for path, _ in _readings(source))
    return [whole] if whole.is_file() else [*others, whole]


def _readings(source: str) -> list[tuple[Path, str | None]]:
    """Each way to split a source into a file and a name. A name may end in an index with colons."""
    readings: list[tuple[str, str | None]] = [(source, None)]
    without_index, index = split_index(source)
    brackets = source.removeprefix(without_index)
    file_name, _, name = without_index.rpartition(":")
    if file_name:
        readings.append((file_name, name + brackets or None))
    if index is not None:
        readings.append((without_index, brackets))
    return [(Path(file_name).expanduser(), name) for file_name, name in readings]
