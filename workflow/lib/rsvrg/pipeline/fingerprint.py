"""A digest of the code that a rule runs, so that an edit reruns just the rules it touches."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from rsvrg.pipeline.imports import reached


@cache
def fingerprint(*sources: Path) -> str:
    """Digest these files, the code that they import, and the versions of the packages used."""
    found, used = reached(*sources)
    digests = sorted(_digest(source) for source in found)
    versions = [platform.python_version(), *map(version, sorted(used))]
    return hashlib.sha256(repr([digests, versions]).encode()).hexdigest()[:16]


@cache
def version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_digest = cache(checksum)  # many rules share each file of code
