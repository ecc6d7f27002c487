"""Matrix Market files, checked throughout: SciPy's reader pads, drops or cuts what is wrong."""

import io
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.files.encoding import decode
from rsvrg.validation import check_shape

MAX_BYTES, PART_BYTES = 1_000_000_000, 2**16
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)")
_BANNER = re.compile(
    r"(?m)^\s*[%#]* *matrixmarket +(matrix|vector) +(coordinate|array) +"
    r"(real|double|integer|unsigned-integer|pattern|complex) +"
    r"(general|symmetric|skew-symmetric|hermitian) *$"
)


def market_catalog(path: Path, file: Any) -> Catalog:
    raw = bytearray()
    while part := file.read(PART_BYTES):  # one read would reserve memory for the whole limit
        raw += part
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path} is past the limit of 1 GB. Save it as .npz or .mat.")
    text = decode(raw, path, legacy=True).lower().replace("\t", " ")
    if not (banner := _BANNER.search(text[:4096])):
        raise InputError(
            f"{path} does not start with a line like "
            "'%%MatrixMarket matrix coordinate real general'. Unpack or correct it."
        )
    kind, layout, field, symmetry = banner.groups()
    if field == "complex":
        raise InputError(f"{path} is complex, and rsvrg solves real systems.")
    axes, listed = (1 if kind == "vector" else 2), layout == "coordinate"
    size = re.compile(r"(?m)^ *([^%\s][^%\n]*)").search(text, banner.end())
    words = size[1].split() if size else []
    if not size or len(words) != axes + listed or not all(map(str.isdecimal, words)):
        raise InputError(f"{path} needs a line of {axes + listed} whole sizes first. Correct it.")
    shape = (int(words[0]), int(words[1]) if axes == 2 else 1)
    check_shape(shape, str(path))
    if symmetry != "general" and shape[0] != shape[1]:
        raise InputError(f"{path} is called {symmetry}, but is not square. Correct its first line.")
    sign = {"general": 0, "skew-symmetric": -1}.get(symmetry, 1)
    count = int(words[-1]) if listed else shape[0] * (shape[1] + sign) // (1 + abs(sign))
    check_entries(str(path), count)
    columns = ["i8"] * (axes * listed) + ["f8"] * (field != "pattern")
    body = partial(_body, path, text, size.end(), columns, count)
    build = partial(_listed, path, axes) if listed else _full
    return {"": Entry(shape, lambda: build(body(), shape, sign), sparse=listed)}


def _body(path: Path, text: str, start: int, columns: list[str], count: int) -> list[Any]:
    body = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text[start:])
    kind = np.dtype([(str(number), one) for number, one in enumerate(columns)])
    try:
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            warnings.simplefilter("ignore", UserWarning)  # about an empty body
            table = np.loadtxt(io.StringIO(body), kind, comments="%", ndmin=1)
    except (ValueError, DeprecationWarning) as error:
        fault = _first_fault(body, text.count("\n", 0, start) + 1, columns) or error
        raise InputError(f"{path}, {fault}. Correct it.") from error
    if len(table) != count:
        raise InputError(
            f"{path} holds {len(table)} entries, and its header calls for {count}. "
            "Check that the file is whole, and its sizes and symmetry."
        )
    return [table[name] for name in kind.names or ()]


def _first_fault(body: str, first_line: int, columns: list[str]) -> str | None:
    for number, line in enumerate(body.split("\n"), first_line):
        words = line.partition("%")[0].split()
        if words and len(words) != len(columns):
            return f"line {number} has {len(words)} fields, not {len(columns)}"
        for word, kind in zip(words, columns, strict=False):
            if not (word.isdecimal() if kind == "i8" else _NUMBER.fullmatch(word)):
                return (
                    f"line {number}: '{word}' is not {'an index' if kind == 'i8' else 'a number'}"
                )
    return None


def _full(columns: list[Any], shape: tuple[int, int], sign: int) -> Any:
    if not sign:
        return columns[0].reshape(shape, order="F")
    upper = np.zeros(shape)
    upper[np.triu_indices(shape[0], sign < 0)] = columns[0]
    return upper.T + sign * np.triu(upper, 1)


def _listed(path: Path, axes: int, columns: list[Any], shape: tuple[int, int], sign: int) -> Any:
    i = columns[0] - 1
    j = columns[1] - 1 if axes == 2 else np.zeros_like(i)
    values = columns[axes] if len(columns) > axes else np.ones(len(i))
    if np.any(outside := (np.minimum(i, j) < 0) | (i >= shape[0]) | (j >= shape[1])):
        raise InputError(
            f"{path}: entry {outside.argmax() + 1} lies outside the {shape[0]} x {shape[1]} "
            "matrix. Indices count from 1."
        )
    if sign:
        if (np.any(i < j) and np.any(i > j)) or (sign < 0 and values[i == j].any()):
            raise InputError(
                f"{path} is called symmetric or skew, but lists more than one triangle. "
                "Keep the lower one, or call it general."
            )
        off = i != j
        i, j, values = np.r_[i, j[off]], np.r_[j, i[off]], np.r_[values, sign * values[off]]
    return sparse.coo_array((values, (i, j)), shape)
