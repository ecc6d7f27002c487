"""Checksums of files and digests of values, by which a change is noticed.

In this package, a *checksum* is the SHA-256 of a file, and a *digest* is a short hash of values.
"""

import hashlib
import json
import os
import py_compile
from importlib import util
from pathlib import Path
from typing import Any

DIGEST_LENGTH = 16  # in hexadecimal digits
# Bytes 4 to 7 of a .pyc file are flags, which are all zero if it is checked by date (PEP 552).
_BYTECODE_FLAGS = slice(4, 8)
_CHECKED_BY_DATE = bytes(4)


def digest(values: Any) -> str:
    """A short hash of values. Those that JSON cannot hold count by their `repr`."""
    text = json.dumps(values, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


def checksum(path: str | Path) -> str | None:
    """A file's SHA-256, or None if it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def listing_checksum(folder: str | Path) -> str | None:
    """The SHA-256 of the names in a folder, or None if it cannot be listed."""
    try:
        names = [path.name for path in Path(folder).iterdir()]
    except OSError:
        return None
    visible = sorted(name for name in names if not is_housekeeping(name))
    return hashlib.sha256(os.fsencode("/".join(visible))).hexdigest()


def is_housekeeping(name: str) -> bool:
    """Whether a name in a folder is one that Python, Snakemake, Git or an editor leaves there."""
    return name.startswith(".") or name == "__pycache__"


def tie_bytecode_to_content(source: Path) -> bool:
    """Make Python check a file's cached bytecode against its content.

    By default it reuses the bytecode while the source keeps its size and date. A job could then
    run other code than its record names.

    Returns
    -------
    bool
        False if there is still bytecode that goes by the date, since it could not be replaced.
    """
    try:
        bytecode = Path(util.cache_from_source(source)).read_bytes()
    except OSError:
        return True
    if bytecode[_BYTECODE_FLAGS] != _CHECKED_BY_DATE:
        return True

    by_content = py_compile.PycInvalidationMode.CHECKED_HASH
    try:
        py_compile.compile(str(source), doraise=True, invalidation_mode=by_content)
    except (OSError, py_compile.PyCompileError):
        return False
    return True
