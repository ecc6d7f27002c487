"""The text that Octave's `save` writes by default."""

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
    open_structs: list[list[Any]] = []  # each with the number of its fields still to come
    for block in re.split(r"(?m)^[#%] name: ", text)[1:]:
        name, _, rest = block.partition("\n")
        facts = dict(re.findall(r"(?m)^[#%] (\w+): *(.*?) *$", rest))
        while open_structs and not open_structs[-1][1]:
            open_structs.pop()
        name = ".".join([*(outer for outer, _ in open_structs), name.strip()])
        if open_structs:
            open_structs[-1][1] -= 1
        kind, words = facts.get("type", "none"), re.sub(r"(?m)^[#%].*", "", rest).split()
        if kind.endswith("struct"):
            open_structs.append([name.rpartition(".")[2], int(facts["length"])])
        elif "<cell-element>" not in name and ("matrix" in kind or _REAL.fullmatch(kind)):
            sides = words[: int(facts.get("ndims", 0))]
            shape = tuple(map(int, sides or [facts.get("rows", 1), facts.get("columns", 1)]))
            load = partial(_array, f"{path}:{name}", facts, shape, words[len(sides) :])
            catalog[name] = Entry(shape, load, "sparse" in kind or "diagonal" in kind)
    return catalog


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
