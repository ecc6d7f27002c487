"""Matrix Market files, checked throughout: SciPy's reader pads, drops or cuts what is wrong.

    %%MatrixMarket matrix coordinate real general    the banner
    3 3 2                                            the sizes: rows, columns and entries
    1 1 7.5                                          the body: a row, a column and a value
    3 2 9

With the layout "array" in place of "coordinate", the body has only values, column by column.
A symmetric or skew-symmetric matrix stores just one triangle.
"""

import io
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.catalog import UNNAMED, Catalog, Entry
from rsvrg.files.encoding import decode
from rsvrg.validation import check_shape

MAX_BYTES = 1_000_000_000
CHUNK_BYTES = 2**16
BANNER_CHARACTERS = 4096  # the banner must stand within so many characters of the start

# These patterns are for a text in lower case, with spaces in place of tabs.
_BANNER = re.compile(
    r"""
    ^ \s* [%\#]* [ ]* matrixmarket
    [ ]+ (?P<object> matrix | vector )
    [ ]+ (?P<layout> coordinate | array )
    [ ]+ (?P<field> real | double | integer | unsigned-integer | pattern | complex )
    [ ]+ (?P<symmetry> general | symmetric | skew-symmetric | hermitian )
    [ ]* $
    """,
    re.VERBOSE | re.MULTILINE,
)
_NUMBER = re.compile(
    r"""
    [+-]?
    (?: (?: \d+\.?\d* | \.\d+ ) (?: e[+-]?\d+ )?
      | nan
      | inf (?:inity)?
    )
    """,
    re.VERBOSE,
)
_PLAIN_LINE = r"(?m)^ *([^%\s][^%\n]*)"  # a line that is neither blank nor a comment
_FORTRAN_EXPONENT = r"(?<=[\d.])d(?=[+-]?\d)"  # the d of 1.5d-3

# The factor with which an entry is mirrored at the diagonal. It is 0 if none is mirrored.
_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

# NumPy's types for the two kinds of field in the body.
_INDEX = "i8"
_VALUE = "f8"


class _Header(NamedTuple):
    """What the banner and the line of sizes say."""

    shape: tuple[int, int]
    axes: int  # 1 for a vector, and 2 for a matrix
    has_indices: bool  # True for the layout "coordinate"
    has_values: bool  # False for a pattern, whose entries are all 1
    mirror_sign: int
    entries: int  # how many the body must have
    end: int  # where in the text the body starts


def market_catalog(path: Path, file: io.BufferedIOBase) -> Catalog:
    """List the one array of a Matrix Market file.

    Parameters
    ----------
    path : Path
        The file, for messages.
    file : binary file
        Its content, which may come through gzip.

    Returns
    -------
    Catalog
    """
    text = decode(_read_bytes(path, file), path, legacy=True)
    text = text.lower().replace("\t", " ")
    header = _parse_header(path, text)
    load = partial(_load, path, text, header)
    return {UNNAMED: Entry(header.shape, load, sparse=header.has_indices)}


def _read_bytes(path: Path, file: io.BufferedIOBase) -> bytearray:
    # A single read up to the limit would reserve memory for all of the limit.
    raw = bytearray()
    while chunk := file.read(CHUNK_BYTES):
        raw += chunk
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path} is past the limit of 1 GB. Save it as .npz or .mat.")
    return raw


def _parse_header(path: Path, text: str) -> _Header:
    banner = _BANNER.search(text[:BANNER_CHARACTERS])
    if not banner:
        raise InputError(
            f"{path} does not start with a line like "
            "'%%MatrixMarket matrix coordinate real general'. Unpack or correct it."
        )
    if banner["field"] == "complex":
        raise InputError(f"{path} is complex, and rsvrg solves real systems.")
    axes = 1 if banner["object"] == "vector" else 2
    has_indices = banner["layout"] == "coordinate"
    symmetry = banner["symmetry"]
    mirror_sign = _MIRROR_SIGNS[symmetry]

    size_count = axes + 1 if has_indices else axes
    sizes, end = _parse_sizes(path, text, start=banner.end(), count=size_count)
    height = sizes[0]
    width = sizes[1] if axes == 2 else 1
    check_shape((height, width), str(path))
    if symmetry != "general" and height != width:
        raise InputError(f"{path} is called {symmetry}, but is not square. Correct its first line.")

    if has_indices:
        entries = sizes[-1]
    elif symmetry == "general":
        entries = height * width
    elif symmetry == "skew-symmetric":  # Its diagonal is zero, and is not stored.
        entries = height * (height - 1) // 2
    else:
        entries = height * (height + 1) // 2
    check_entries(str(path), entries)

    return _Header(
        shape=(height, width),
        axes=axes,
        has_indices=has_indices,
        has_values=banner["field"] != "pattern",
        mirror_sign=mirror_sign,
        entries=entries,
        end=end,
    )


def _parse_sizes(path: Path, text: str, start: int, count: int) -> tuple[list[int], int]:
    """The `count` whole numbers of the first plain line after `start`, and where they end."""
    line = re.compile(_PLAIN_LINE).search(text, start)
    if line:
        words = line[1].split()
        if len(words) == count and all(map(str.isdecimal, words)):
            return [int(word) for word in words], line.end()
    raise InputError(f"{path} needs a line of {count} whole sizes first. Correct it.")


def _load(path: Path, text: str, header: _Header) -> Any:
    columns = _read_body(path, text, header)
    if header.has_indices:
        return _sparse_matrix(path, columns, header)
    return _dense_matrix(columns[0], header)


def _read_body(path: Path, text: str, header: _Header) -> list[np.ndarray]:
    """The body's columns: any indices, and then any values."""
    types = []
    if header.has_indices:
        types.extend([_INDEX] * header.axes)
    if header.has_values:
        types.append(_VALUE)
    row_type = [(str(j), field_type) for j, field_type in enumerate(types)]

    body = re.sub(_FORTRAN_EXPONENT, "e", text[header.end :])
    try:
        # Some versions of NumPy only warn when they cut a fraction to an index.
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            warnings.simplefilter("ignore", UserWarning)  # It warns about an empty body.
            rows = np.loadtxt(io.StringIO(body), np.dtype(row_type), comments="%", ndmin=1)
    except (ValueError, DeprecationWarning) as error:
        first_line = text.count("\n", 0, header.end) + 1
        fault = _first_fault(body, first_line, types) or error
        raise InputError(f"{path}, {fault}. Correct it.") from error

    if len(rows) != header.entries:
        raise InputError(
            f"{path} holds {len(rows)} entries, and its header calls for {header.entries}. "
            "Check that the file is whole, and its sizes and symmetry."
        )
    return [rows[key] for key, _ in row_type]


def _first_fault(body: str, first_line: int, types: list[str]) -> str | None:
    """Say which line NumPy could not read, and why."""
    for number, line in enumerate(body.split("\n"), start=first_line):
        content, _, _ = line.partition("%")
        words = content.split()
        if not words:
            continue
        if len(words) != len(types):
            return f"line {number} has {len(words)} fields, not {len(types)}"
        for word, field_type in zip(words, types, strict=True):
            if field_type == _INDEX and not word.isdecimal():
                return f"line {number}: '{word}' is not an index"
            if field_type == _VALUE and not _NUMBER.fullmatch(word):
                return f"line {number}: '{word}' is not a number"
    return None


def _dense_matrix(values: np.ndarray, header: _Header) -> np.ndarray:
    sign = header.mirror_sign
    if sign == 0:
        return values.reshape(header.shape, order="F")

    # The file has the lower triangle by columns, which is the transpose's upper triangle by rows.
    first_diagonal = 1 if sign < 0 else 0
    upper = np.zeros(header.shape)
    upper[np.triu_indices(header.shape[0], first_diagonal)] = values
    return upper.T + sign * np.triu(upper, 1)


def _sparse_matrix(path: Path, columns: list[np.ndarray], header: _Header) -> sparse.coo_array:
    i = columns[0] - 1
    j = columns[1] - 1 if header.axes == 2 else np.zeros_like(i)
    values = columns[-1] if header.has_values else np.ones(len(i))

    height, width = header.shape
    outside = (np.minimum(i, j) < 0) | (i >= height) | (j >= width)
    if outside.any():
        raise InputError(
            f"{path}: entry {outside.argmax() + 1} lies outside the {height} x {width} "
            "matrix. Indices count from 1."
        )

    sign = header.mirror_sign
    if sign == 0:
        return sparse.coo_array((values, (i, j)), header.shape)

    has_both_triangles = np.any(i < j) and np.any(i > j)
    has_forbidden_diagonal = sign < 0 and values[i == j].any()
    if has_both_triangles or has_forbidden_diagonal:
        raise InputError(
            f"{path} is called symmetric or skew, but lists more than one triangle. "
            "Keep the lower one, or call it general."
        )
    off_diagonal = i != j
    all_i = np.concatenate([i, j[off_diagonal]])
    all_j = np.concatenate([j, i[off_diagonal]])
    all_values = np.concatenate([values, sign * values[off_diagonal]])
    return sparse.coo_array((all_values, (all_i, all_j)), header.shape)
