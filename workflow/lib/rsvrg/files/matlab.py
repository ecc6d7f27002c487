"""MATLAB's files up to v7, through SciPy."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from rsvrg.files.catalog import Catalog, Entry

NUMBERS = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
WORKSPACE = "__function_workspace__"  # SciPy's name for the bytes in which MATLAB keeps its objects


def mat_catalog(path: Path, wanted: str | None) -> Catalog:
    """List a .mat file. A struct must be read to be listed, so only a `wanted` one is."""
    catalog = {}
    for source, (name, shape, kind) in _variables(path):
        load = partial(_variable, source, name)
        if kind in NUMBERS and name != WORKSPACE:
            # The header does not tell whether a logical array is sparse.
            catalog[name] = Entry(shape, load, sparse=kind in ("sparse", "logical"))
        elif kind == "struct" and (wanted or name).startswith(name):
            catalog |= _fields(name, load())
    return catalog


def _variables(path: Path) -> Iterator[tuple[Any, Any]]:
    try:
        yield from ((path, header) for header in scipy.io.whosmat(path))
    except TypeError:  # SciPy cannot list a string, table or date, so take the others one by one
        with path.open("rb") as file:
            parts = scipy.io.matlab.varmats_from_mat(file)
        for _, part in parts:
            with suppress(TypeError):
                yield part, scipy.io.whosmat(part)[0]


def _variable(source: Any, name: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about the variables that it skips
        return scipy.io.loadmat(source, variable_names=[name])[name]


def _fields(name: str, value: Any) -> Catalog:
    if sparse.issparse(value) or value.dtype.kind in "biufc":
        return {name: Entry(value.shape, lambda: value, sparse.issparse(value))}
    catalog: Catalog = {}
    if type(value) is np.ndarray and value.size == 1:
        for field in value.dtype.names or ():
            catalog |= _fields(f"{name}.{field}", value[field].item())
    return catalog
