"""Write a file whole or not at all."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rsvrg.errors import InputError

# The checksums that each open block of `checksums_written` has collected so far.
_collections: list[dict[str, str]] = []


@contextmanager
def writing(path: str | Path) -> Iterator[BinaryIO]:
    """Open a draft, which takes the place of `path` once the block has ended without an error.

    Parameters
    ----------
    path : str or Path
        The file to write. Its folder must exist.

    Yields
    ------
    binary file
        The draft. It is removed if the block fails.
    """
    target = Path(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            for checksums in _collections:
                file.seek(0)
                checksums[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. "
            "Check the folder, its permissions and the free space, then run again."
        ) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


@contextmanager
def checksums_written() -> Iterator[dict[str, str]]:
    """Collect the checksum of each file that the block writes through `writing`.

    Yields
    ------
    dict
        The SHA-256 for each path. It is taken from the draft, before another process can replace
        the file.
    """
    checksums: dict[str, str] = {}
    _collections.append(checksums)
    try:
        yield checksums
    finally:
        _collections.pop()


def write_text(path: str | Path, text: str) -> None:
    """Write a text as UTF-8, whole or not at all."""
    with writing(path) as file:
        file.write(text.encode())
