"""The versions of installed packages."""

import os
import sys
from contextlib import suppress
from functools import cache

_SUFFIX = ".dist-info"


@cache
def version(package: str) -> str | None:
    """The installed version of a package, or None if it is not installed."""
    # A wheel leaves a folder NAME-VERSION.dist-info. Reading that name spares each of the study's
    # jobs the 50 ms that importlib.metadata takes.
    prefix = f"{package.lower().replace('-', '_')}-"
    for folder in sys.path:
        with suppress(OSError):
            for name in os.listdir(folder or "."):  # noqa: PTH208
                if name.endswith(_SUFFIX) and name.lower().startswith(prefix):
                    return name[len(prefix) : -len(_SUFFIX)]

    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
