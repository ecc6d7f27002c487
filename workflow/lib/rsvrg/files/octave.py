"""The text that Octave's `save` writes by default.

    # name: K
    # type: matrix
    # rows: 2
    # columns: 2
     7 0
     0 9

Each variable is such a block. The members of a struct or a cell are the blocks that follow its
own, and only their number shows where they end.
"""

import math
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry

_START_OF_BLOCK = r"(?m)^[#%] name: "
_KEYWORD_AND_VALUE = r"(?m)^[#%] (\w+): *(.*?) *$"
_COMMENT = r"(?m)^[#%].*"
_REAL_TYPE = re.compile(
    r"""
    (global[ ])?
    (float[ ] | u?int\d+[ ])?
    (diagonal[ ] | sparse[ ])?
    (bool[ ]?)?
    (matrix | scalar)?
    """,
    re.VERBOSE,
)
_ROUNDING = 3 * np.finfo(float).eps  # a range may miss its limit by this relative error


class _Block(NamedTuple):
    """A variable, or a member of one."""

    name: str
    type_name: str  # such as "sparse matrix"
    keywords: dict[str, str]  # from the lines such as "# rows: 2"
    shape: tuple[int, ...]
    words: list[str]  # the numbers, still as text


@dataclass
class _Container:
    """A struct, cell, object or function handle whose members are being read."""

    name: str
    members_left: int


def octave_catalog(path: Path, text: str) -> Catalog:
    """List the matrices, scalars and ranges in a file's text, also those within structs."""
    catalog = {}
    containers: list[_Container] = []  # those that are open, the outermost first
    for block_text in re.split(_START_OF_BLOCK, text)[1:]:
        block = _parse_block(block_text)

        while containers and containers[-1].members_left == 0:
            containers.pop()
        if containers:
            containers[-1].members_left -= 1
        outer_names = [container.name for container in containers]
        name = ".".join([*outer_names, block.name])

        kind = block.type_name
        if kind.endswith("cell"):
            containers.append(_Container(block.name, members_left=math.prod(block.shape)))
        elif kind.endswith(("struct", "class", "function handle")):
            length = int(block.keywords.get("length", 0))
            containers.append(_Container(block.name, members_left=length))
        elif "<cell-element>" in name:  # The elements of a cell have no names to ask for.
            continue
        elif kind.endswith("range"):
            catalog[name] = _range(*map(float, block.words[:3]))
        elif "matrix" in kind or _REAL_TYPE.fullmatch(kind):
            load = partial(_load, f"{path}:{name}", block)
            catalog[name] = Entry(block.shape, load, sparse="sparse" in kind or "diagonal" in kind)
    return catalog


def _parse_block(text: str) -> _Block:
    name, _, rest = text.partition("\n")
    keywords = dict(re.findall(_KEYWORD_AND_VALUE, rest))
    words = re.sub(_COMMENT, "", rest).split()

    # With the keyword "ndims", the first numbers are the sides of the array.
    sides = words[: int(keywords.get("ndims", 0))]
    if sides:
        shape = tuple(map(int, sides))
        del words[: len(sides)]
    else:
        shape = (int(keywords.get("rows", 1)), int(keywords.get("columns", 1)))

    return _Block(
        name=name.strip(),
        type_name=keywords.get("type", "none"),
        keywords=keywords,
        shape=shape,
        words=words,
    )


def _range(base: float, limit: float, step: float) -> Entry:
    """The row base:step:limit, which ends at its limit if it misses that only by rounding."""
    if step == 0:  # Octave then stores the length in place of the limit.
        shape = (1, int(limit))
        return Entry(shape, load=lambda: np.full(shape, base))

    slack = _ROUNDING * max(abs(base), abs(limit)) / abs(step)
    steps = math.floor((limit - base) / step + slack)
    length = max(0, steps + 1)
    low, high = sorted([base, limit])

    def load() -> np.ndarray:
        values = base + step * np.arange(length)
        return np.clip(values, low, high).reshape(1, length)

    return Entry((1, length), load)


def _load(what: str, block: _Block) -> Any:
    kind = block.type_name
    if not _REAL_TYPE.fullmatch(kind):
        raise InputError(f"{what} is a {kind}. Save a real matrix, with 'save -v7'.")

    numbers = np.array(block.words, float)
    expected = _count_stored_numbers(block)
    if len(numbers) != expected:
        raise InputError(f"{what} has {len(numbers)} numbers, not {expected}. Save it again.")

    if "sparse" in kind:
        rows, columns, values = numbers.reshape(-1, 3).T
        indices = (rows.astype(int) - 1, columns.astype(int) - 1)
        return sparse.coo_array((values, indices), block.shape)
    if "diagonal" in kind:
        return sparse.diags_array(numbers, shape=block.shape)
    if "ndims" in block.keywords:  # Such an array is written by columns, and any other by rows.
        return numbers.reshape(block.shape, order="F")
    return numbers.reshape(block.shape)


def _count_stored_numbers(block: _Block) -> int:
    if "sparse" in block.type_name:  # Each entry is a row, a column and a value.
        return 3 * int(block.keywords["nnz"])
    if "diagonal" in block.type_name:
        return min(block.shape)
    return int(np.prod(block.shape))
