"""MATLAB's files up to v7, through SciPy. A file of v7.3 is HDF5."""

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

# The classes of MATLAB that hold numbers.
NUMERIC_CLASSES = (
    {"double", "single", "logical", "sparse"}
    | {"int8", "int16", "int32", "int64"}
    | {"uint8", "uint16", "uint32", "uint64"}
)
NUMERIC_KINDS = "biufc"  # NumPy's codes for bool, integer, unsigned, float and complex
WORKSPACE = "__function_workspace__"  # SciPy's name for the bytes in which MATLAB keeps its objects


def mat_catalog(path: Path, wanted: str | None) -> Catalog:
    """List the numeric variables of a .mat file, and the numeric members of its structs.

    Parameters
    ----------
    path : Path
        The file.
    wanted : str or None
        The array that is wanted. A struct must be read to be listed, so those that cannot hold
        this array are skipped.

    Returns
    -------
    Catalog
    """
    catalog = {}
    for file, header in _variable_headers(path):
        name, shape, matlab_class = header
        load = partial(_load_variable, file, name)
        if matlab_class in NUMERIC_CLASSES and name != WORKSPACE:
            # The header does not tell whether a logical array is sparse.
            may_be_sparse = matlab_class in ("sparse", "logical")
            catalog[name] = Entry(shape, load, sparse=may_be_sparse)
        elif matlab_class == "struct" and (not wanted or wanted.startswith(name)):
            catalog.update(_arrays_within(name, load()))
    return catalog


def _variable_headers(path: Path) -> Iterator[tuple[Any, Any]]:
    """For each variable, a file from which it can be loaded, and its name, shape and class."""
    try:
        for header in scipy.io.whosmat(path):
            yield path, header
    except TypeError:
        # SciPy cannot list a file with a string, a table or a date. So the file is split into one
        # for each variable, and those that fail are left out.
        with path.open("rb") as file:
            parts = scipy.io.matlab.varmats_from_mat(file)
        for _, part in parts:
            with suppress(TypeError):
                yield part, scipy.io.whosmat(part)[0]


def _load_variable(file: Any, name: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # SciPy warns about the variables that it skips.
        return scipy.io.loadmat(file, variable_names=[name])[name]


def _arrays_within(name: str, value: Any) -> Catalog:
    """List a value that has been loaded: itself if it is numeric, or its members if a struct."""
    is_sparse = sparse.issparse(value)
    if is_sparse or value.dtype.kind in NUMERIC_KINDS:
        return {name: Entry(value.shape, load=lambda: value, sparse=is_sparse)}

    # SciPy gives MATLAB's objects and functions as subclasses of ndarray, which are left out.
    catalog: Catalog = {}
    if type(value) is np.ndarray and value.size == 1:
        for member in value.dtype.names or ():
            catalog.update(_arrays_within(f"{name}.{member}", value[member].item()))
    return catalog
