"""MATLAB's files up to v7, through SciPy; v7.3 and plain HDF5, through h5py."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.files.catalog import Catalog, Entry

_NUMBERS = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def mat_catalog(path: Path, wanted: str | None) -> Catalog:
    """List a .mat file. A struct must be read to be listed, so only a `wanted` one is."""
    catalog = {}
    for source, (name, shape, kind) in _variables(path):
        load = partial(_variable, source, name)
        if kind in _NUMBERS:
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
        for name, part in parts:
            if name not in ("None", ""):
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


def hdf5_catalog(path: Path) -> Catalog:
    import h5py

    catalog: Catalog = {}

    def visit(name: str, item: Any) -> None:
        kind = item.attrs.get("MATLAB_class", "double")
        numbers = (kind.decode() if isinstance(kind, bytes) else kind) in _NUMBERS
        if not numbers or name.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        if "MATLAB_sparse" in item.attrs:
            shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            entry = Entry(shape, partial(_sparse, path, name, shape), sparse=True)
        elif isinstance(item, h5py.Dataset) and "MATLAB_empty" not in item.attrs:
            if item.dtype.kind not in "biufc" and item.dtype.names != ("real", "imag"):
                return
            # MATLAB and Octave store arrays transposed.
            turned = "MATLAB_class" in item.attrs or "OCTAVE_NEW_FORMAT" in item.parent.attrs
            turned = turned or matlab_header
            shape = item.shape[::-1] if turned else item.shape
            entry = Entry(shape, partial(_dense, path, name, turned))
        else:
            return
        catalog[name.replace("/", ".")] = entry

    with path.open("rb") as file:
        matlab_header = file.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return catalog


def _dense(path: Path, name: str, turned: bool = False) -> Any:
    import h5py

    with h5py.File(path, "r") as file:
        if name not in file:  # an all-zero sparse matrix stores no entries
            return np.empty(0, int)
        check_entries(f"{path}:{name}", file[name].size)
        values = np.asarray(file[name][()])
    values = values["real"] + 1j * values["imag"] if values.dtype.names else values
    return values.T if turned else values


def _sparse(path: Path, name: str, shape: tuple[int, int]) -> Any:
    parts = tuple(_dense(path, f"{name}/{key}") for key in ("data", "ir", "jc"))
    matrix = sparse.csc_array(parts, shape=shape)
    matrix.check_format()
    return matrix
