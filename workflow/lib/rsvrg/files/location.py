"""Where an array is: a file, and perhaps the name of a variable or column in it."""

from pathlib import Path

from rsvrg.errors import InputError


def locate(source: str) -> tuple[Path, str | None]:
    """Split FILE or FILE:NAME. A file whose own name holds a colon comes first."""
    head, _, name = source.rpartition(":")
    for written, part in ((source, None), (head, name or None)):
        if (path := Path(written).expanduser()).is_file():
            return path, part
    raise InputError(f"there is no file {source} (looked from {Path.cwd()}). Check the path.")
