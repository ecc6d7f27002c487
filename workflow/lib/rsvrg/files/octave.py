"""The text that Octave's `save` writes by default."""

import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry

_REAL = re.compile(r"(global )?(float |u?int\d+ )?(diagonal |sparse )?(bool ?)?(matrix|scalar)?")


def octave_catalog(path: Path, text: str) -> Catalog:
    catalog = {}
    containers: list[list[Any]] = []  # each open one, with the number of its members still to come
    for block in re.split(r"(?m)^[#%] name: ", text)[1:]:
        own, _, rest = block.partition("\n")
        facts = dict(re.findall(r"(?m)^[#%] (\w+): *(.*?) *$", rest))
        while containers and not containers[-1][1]:
            containers.pop()
        name = ".".join([*(outer for outer, _ in containers), own.strip()])
        if containers:
            containers[-1][1] -= 1
        kind, words = facts.get("type", "none"), re.sub(r"(?m)^[#%].*", "", rest).split()
        sides = words[: int(facts.get("ndims", 0))]
        shape = tuple(map(int, sides or [facts.get("rows", 1), facts.get("columns", 1)]))
        if kind.endswith("cell"):
            containers.append([own.strip(), math.prod(shape)])
        elif kind.endswith(("struct", "class", "function handle")):
            containers.append([own.strip(), int(facts.get("length", 0))])
        elif "<cell-element>" in name:
            continue
        elif kind.endswith("range"):
            catalog[name] = _range(*map(float, words[:3]))
        elif "matrix" in kind or _REAL.fullmatch(kind):
            load = partial(_array, f"{path}:{name}", facts, shape, words[len(sides) :])
            catalog[name] = Entry(shape, load, "sparse" in kind or "diagonal" in kind)
    return catalog


def _range(base: float, limit: float, step: float) -> Entry:
    """base:step:limit, which ends at its limit if it misses that only by rounding."""
    if not step:  # the limit then holds the length
        return Entry((1, int(limit)), lambda: np.full((1, int(limit)), base))
    slack = 3 * np.finfo(float).eps * max(abs(base), abs(limit)) / abs(step)
    count = max(0, math.floor((limit - base) / step + slack) + 1)
    low, high = sorted([base, limit])
    return Entry((1, count), lambda: np.clip(base + step * np.arange(count)[None], low, high))


def _array(what: str, facts: dict[str, str], shape: tuple[int, ...], words: list[str]) -> Any:
    kind = facts["type"]
    if not _REAL.fullmatch(kind):
        raise InputError(f"{what} is a {kind}. Save a real matrix, with 'save -v7'.")
    values = np.array(words, float)
    stored = min(shape) if "diagonal" in kind else np.prod(shape)
    if len(values) != (expected := 3 * int(facts["nnz"]) if "sparse" in kind else stored):
        raise InputError(f"{what} has {len(values)} numbers, not {expected}. Save it again.")
    if "sparse" in kind:
        rows, columns, entries = values.reshape(-1, 3).T
        return sparse.coo_array((entries, (rows.astype(int) - 1, columns.astype(int) - 1)), shape)
    if "diagonal" in kind:
        return sparse.diags_array(values, shape=shape)
    return values.reshape(shape, order="F" if "ndims" in facts else "C")
