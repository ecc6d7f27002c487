"""What is asked of a file, and what it holds, known from its headers before any array is read."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError, unknown


@dataclass(frozen=True)
class Request:
    path: Path
    name: str | None = None  # of a variable or a column
    vector: bool = False
    decimal: str | None = None  # "." or ","; with None the file itself must show which
    length: int | None = None  # of the vector, to say which line may be missing


@dataclass(frozen=True)
class Entry:
    shape: tuple[int, ...] | None  # None for a link that leads nowhere: it may be anything
    load: Callable[[], Any]
    sparse: bool = False
    identity: Hashable = None  # the same for all names of one array
    minor: bool = False  # an axis of other arrays, or their scale
    files: tuple[Path, ...] = ()  # the other files that hold its values
    notes: tuple[str, ...] = ()  # on what may bear on its values, and is left out

    def read(self, what: str) -> Any:
        if self.shape and not self.sparse:
            check_entries(what, math.prod(self.shape))
        return self.load()


# By name; "" in a format that holds one array. A member of a struct or group is "outer.inner".
Catalog = dict[str, Entry]


def choose(catalog: Catalog, request: Request) -> tuple[Entry, list[str]]:
    """The named array, or else the file's only matrix or only vector, with a note on any rival."""
    path, name = request.path, request.name
    if not catalog:
        raise InputError(f"{path} holds no array of numbers. Save one as .npy, .mat or CSV.")
    if name is not None:
        if "" in catalog:
            raise InputError(f"{path} holds a single array. Leave out ':{name}'.")
        if found := catalog.get(name) or catalog.get(name.strip("/").replace("/", ".")):
            return found, [*found.notes]
        raise InputError(f"{path}: {unknown('variable', name, catalog)}")
    distinct: dict[Hashable, str] = {}
    for key in sorted(catalog, key=lambda key: key.count(".")):
        distinct.setdefault(catalog[key].identity or key, key)
    fitting = [key for key in distinct.values() if _fits(catalog[key], request.vector)]
    candidates = [key for key in fitting if "." not in key] or fitting or list(distinct.values())
    if len(candidates) > 1:
        raise InputError(
            f"{path} holds several arrays: {', '.join(candidates)}. "
            f"Name one, as in {path}:{candidates[0]}"
        )
    rivals = ", ".join(key for key in fitting if key not in candidates)
    notes = [f"'{candidates[0]}' was read, not {rivals}. Name one to be sure."] * bool(rivals)
    chosen = catalog[candidates[0]]
    return chosen, [*notes, *chosen.notes]


def _fits(entry: Entry, vector: bool) -> bool:
    if entry.shape is None:
        return True
    return not entry.minor and sum(side > 1 for side in entry.shape) == (1 if vector else 2)
