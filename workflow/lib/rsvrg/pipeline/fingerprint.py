"""A digest of the code that a rule runs, so that an edit reruns just the rules it touches."""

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


@cache
def fingerprint(*sources: Path) -> str:
    """Digest these files, the code that they import, and the versions of the packages used."""
    found, used = reached(*sources)
    versions = [platform.python_version(), *map(version, sorted(used))]
    return digest([sorted(map(code_checksum, found)), versions])


@cache
def version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def digest(values: Any) -> str:
    return hashlib.sha256(json.dumps(values, default=repr).encode()).hexdigest()[:16]


def checksum(path: str | Path) -> str | None:
    """A file's SHA-256, or None if it cannot be read."""
    with suppress(OSError), Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


@cache  # many rules share each file of code
def code_checksum(source: Path) -> str | None:
    _tie_bytecode_to_content(source)
    return checksum(source)


def _tie_bytecode_to_content(source: Path) -> None:
    """Python reuses bytecode while the source keeps its size and date, unless told otherwise."""
    with suppress(OSError, py_compile.PyCompileError):
        if Path(util.cache_from_source(source)).read_bytes()[4:8] == bytes(4):  # PEP 552
            by_content = py_compile.PycInvalidationMode.CHECKED_HASH
            py_compile.compile(str(source), doraise=True, invalidation_mode=by_content)
