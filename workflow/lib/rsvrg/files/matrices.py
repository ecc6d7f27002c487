"""Read a matrix or a vector from FILE or FILE:NAME. Nothing is ever unpickled."""

import gzip
import io
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError, unknown
from rsvrg.files.location import locate
from rsvrg.files.matrix_market import read_matrix_market
from rsvrg.files.text import read_table

Shapes = dict[str, tuple[int, ...]]
Choose = Callable[[Shapes], str]
_MATLAB_NUMBERS = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read_matrix(source: str, decimal: str | None = None) -> Any:
    return _read(source, decimal, vector=False)


def matrix_shape(source: str) -> tuple[int, int]:
    return read_matrix(source).shape


def read_vector(source: str, decimal: str | None = None) -> Any:
    return _read(source, decimal, vector=True)


def _read(source: str, decimal: str | None, vector: bool) -> Any:
    """The first bytes decide the format: names lie, as with a .mat saved as text."""
    path, name = locate(source)

    def choose(shapes: Shapes) -> str:
        return _chosen(path, shapes, name, vector)

    try:
        with path.open("rb") as file:
            start = file.read(128)
        if start.startswith(b"PK"):
            return _npz(path, choose)
        if start.startswith((b"MATLAB 7.3", b"\x89HDF")):
            return _hdf5(path, choose)
        if start.startswith(b"MATLAB 5.0") or (path.suffix.lower() == ".mat" and b"\0" in start):
            return _mat(path, choose)
        market = b"%%matrixmarket" in start.replace(b"\0", b"").lower()
        if not (market or start.startswith((b"\x93NUMPY", b"\x1f\x8b"))):
            return _text(path, name, decimal, vector)
        if name:
            raise InputError(f"{path} holds a single array. Leave out ':{name}'.")
        if start.startswith(b"\x93NUMPY"):
            with path.open("rb") as file:
                check_entries(str(path), math.prod(_npy_shape(file)))
            return np.load(path)
        if market:
            return read_matrix_market(path)
        with gzip.open(path) as packed:
            return read_matrix_market(path, io.BufferedReader(packed))
    except InputError:
        raise
    except Exception as error:  # each library has its own for a damaged file
        reason = "it holds Python objects" if "pickle" in str(error) else error
        raise InputError(f"cannot read {path}: {reason}. Save it again as numbers.") from error


def _chosen(path: Path, shapes: Shapes, name: str | None, vector: bool) -> str:
    if not shapes:
        raise InputError(f"{path} holds no array of numbers. Save one as .npy, .mat or CSV.")
    if name is not None:
        if name not in shapes:
            raise InputError(f"{path}: {unknown('variable', name, shapes)}")
        return name
    axes = 1 if vector else 2
    fitting = [key for key, shape in shapes.items() if sum(side > 1 for side in shape) == axes]
    candidates = fitting or list(shapes)
    if len(candidates) > 1:
        raise InputError(
            f"{path} holds several arrays: {', '.join(candidates)}. "
            f"Name one, as in {path}:{candidates[0]}"
        )
    return candidates[0]


def _npy_shape(file: IO[bytes]) -> tuple[int, ...]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)[0]
    return np.lib.format.read_array_header_2_0(file)[0]


def _npz(path: Path, choose: Choose) -> Any:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shapes[member.removesuffix(".npy")] = _npy_shape(file)
    if {"format", "shape", "data"} <= shapes.keys():
        check_entries(str(path), max(map(math.prod, shapes.values())))
        return sparse.load_npz(path)
    name = choose(shapes)
    check_entries(f"{path}:{name}", math.prod(shapes[name]))
    with np.load(path) as arrays:
        return arrays[name]


def _mat(path: Path, choose: Choose) -> Any:
    found = {
        name: (shape, kind)
        for name, shape, kind in scipy.io.whosmat(path)
        if kind in _MATLAB_NUMBERS
    }
    name = choose({name: shape for name, (shape, _) in found.items()})
    if found[name][1] != "sparse":
        check_entries(f"{path}:{name}", math.prod(found[name][0]))
    return scipy.io.loadmat(path, variable_names=[name])[name]


def _hdf5(path: Path, choose: Choose) -> Any:
    """MATLAB v7.3, which stores arrays transposed; and plain HDF5, which does not."""
    import h5py

    def numbers(dataset: Any) -> Any:
        check_entries(f"{path}:{dataset.name[1:]}", dataset.size)
        values = dataset[()]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    with h5py.File(path, "r") as file:
        shapes: Shapes = {}
        for name, item in file.items():
            kind = item.attrs.get("MATLAB_class", "double")
            if (kind.decode() if isinstance(kind, bytes) else kind) not in _MATLAB_NUMBERS:
                continue
            if "MATLAB_sparse" in item.attrs:
                shapes[name] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            elif isinstance(item, h5py.Dataset) and "MATLAB_empty" not in item.attrs:
                shapes[name] = item.shape
        item = file[name := choose(shapes)]
        if "MATLAB_sparse" in item.attrs:
            parts = tuple(numbers(item[key]) for key in ("data", "ir", "jc"))
            matrix = sparse.csc_array(parts, shape=shapes[name])
            matrix.check_format()
            return matrix
        matlab = file.userblock_size > 0 or "MATLAB_class" in item.attrs
        return numbers(item).T if matlab else numbers(item)


def _text(path: Path, name: str | None, decimal: str | None, vector: bool) -> Any:
    table = read_table(path, decimal, vector=vector)
    rows, width = table.values.shape
    columns = {str(key): j for keys in (table.numbers, table.header) for j, key in enumerate(keys)}
    if name is not None:
        if name not in columns:
            raise InputError(f"{path}: {unknown('column', name, table.header or columns)}")
        if table.header.count(name) > 1:
            raise InputError(f"{path} has several columns named '{name}'. Give its number.")
        return table.values[:, [columns[name]]]
    if vector and min(rows, width) > 1:
        example = (table.header or table.numbers)[-1]
        raise InputError(f"{path} has {width} columns. Name one, as in {path}:{example}")
    return table.values
