"""What a file holds, known from its headers before any array is read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError, unknown


@dataclass(frozen=True)
class Entry:
    shape: tuple[int, ...]
    load: Callable[[], Any]
    sparse: bool = False

    def read(self, what: str) -> Any:
        if not self.sparse:
            check_entries(what, math.prod(self.shape))
        return self.load()


# By name; "" in a format that holds one array. A member of a struct or group is "outer.inner".
Catalog = dict[str, Entry]


def choose(path: Path, catalog: Catalog, name: str | None, vector: bool) -> Entry:
    """The named array, or else the file's only matrix or only vector."""
    if not catalog:
        raise InputError(f"{path} holds no array of numbers. Save one as .npy, .mat or CSV.")
    if name is not None:
        if "" in catalog:
            raise InputError(f"{path} holds a single array. Leave out ':{name}'.")
        if found := catalog.get(name) or catalog.get(name.strip("/").replace("/", ".")):
            return found
        raise InputError(f"{path}: {unknown('variable', name, catalog)}")
    axes = 1 if vector else 2
    fitting = [key for key, one in catalog.items() if sum(side > 1 for side in one.shape) == axes]
    candidates = [key for key in fitting if "." not in key] or fitting or list(catalog)
    if len(candidates) > 1:
        raise InputError(
            f"{path} holds several arrays: {', '.join(candidates)}. "
            f"Name one, as in {path}:{candidates[0]}"
        )
    return catalog[candidates[0]]
