"""A digest of the code that a rule runs, so that an edit reruns just the rules it touches.

In this package, a *checksum* is the SHA-256 of a file, and a *digest* is a short hash of values.
"""

import hashlib
import json
import platform
import py_compile
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

from rsvrg.pipeline.imports import reached

DIGEST_LENGTH = 16  # in hexadecimal digits
# Bytes 4 to 7 of a .pyc file are flags, which are all zero if it is checked by date (PEP 552).
_BYTECODE_FLAGS = slice(4, 8)
_CHECKED_BY_DATE = bytes(4)


@cache
def fingerprint(*sources: Path) -> str:
    """Digest some files of code, together with all that they depend on.

    Parameters
    ----------
    *sources : Path
        Python files.

    Returns
    -------
    str
        A digest of their content, of the code that they import, and of the versions of Python
        and of the packages that they use. It does not depend on where the files lie.
    """
    files, packages = reached(*sources)
    checksums = sorted(str(code_checksum(file)) for file in files)
    package_versions = [version(package) for package in sorted(packages)]
    return digest([checksums, [platform.python_version(), *package_versions]])


@cache
def version(package: str) -> str | None:
    """The installed version of a package, or None if it is not installed."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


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


@cache  # Many rules share each file of code.
def code_checksum(source: Path) -> str | None:
    """The checksum of a Python file. It also makes sure that no job runs older bytecode of it."""
    _tie_bytecode_to_content(source)
    return checksum(source)


def _tie_bytecode_to_content(source: Path) -> None:
    """Make Python check a file's cached bytecode against its content.

    By default it reuses the bytecode while the source keeps its size and date. A job could then
    run other code than its record names.
    """
    with suppress(OSError, py_compile.PyCompileError):
        bytecode = Path(util.cache_from_source(source)).read_bytes()
        if bytecode[_BYTECODE_FLAGS] == _CHECKED_BY_DATE:
            by_content = py_compile.PycInvalidationMode.CHECKED_HASH
            py_compile.compile(str(source), doraise=True, invalidation_mode=by_content)
