"""Where an array is: a file, and perhaps the name of a variable or column in it."""

from pathlib import Path

from rsvrg.errors import InputError


def locate(source: str) -> tuple[Path, str | None]:
    """Split a source into its file and the name after the colon.

    Parameters
    ----------
    source : str
        FILE or FILE:NAME. If all of it names a file, the colon is part of that file's name.

    Returns
    -------
    path : Path
        The file, which exists.
    name : str or None
        The variable or column, if one is given.
    """
    path = Path(source).expanduser()
    if path.is_file():
        return path, None

    file_name, _, name = source.rpartition(":")
    path = Path(file_name).expanduser()
    if path.is_file():
        return path, name or None

    raise InputError(f"there is no file {source} (looked from {Path.cwd()}). Check the path.")


def possible_files(source: str) -> list[Path]:
    """List the files that a source can mean, with the likelier first. They need not exist."""
    whole = Path(source).expanduser()
    file_name, _, _ = source.rpartition(":")
    if whole.is_file() or not file_name:
        return [whole]
    return [Path(file_name).expanduser(), whole]
