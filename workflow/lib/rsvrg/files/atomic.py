"""Write a file whole or not at all."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rsvrg.errors import InputError

_watchers: list[dict[str, str]] = []


@contextmanager
def writing(path: str | Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an error."""
    target = Path(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            for written in _watchers:
                file.seek(0)
                written[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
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
    """The SHA-256 of each file that the block writes, taken before others can replace it."""
    _watchers.append({})
    try:
        yield _watchers[-1]
    finally:
        _watchers.pop()


def write_text(path: str | Path, text: str) -> None:
    with writing(path) as file:
        file.write(text.encode())
