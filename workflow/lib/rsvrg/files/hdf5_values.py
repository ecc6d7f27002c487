"""Read one array of an HDF5 file, by the conventions of the program that wrote it."""

from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files import netcdf, nexus
from rsvrg.files.hdf5_storage import check_filters, check_stored
from rsvrg.files.matlab import NUMERIC_KINDS
from rsvrg.files.slices import Index
from rsvrg.labels import Labelled, Labels, labelled


def holds_numbers(dataset: h5py.Dataset) -> bool:
    """Whether a dataset is an array of real or complex numbers."""
    # netCDF stores a dimension without values as a dataset that was never written.
    is_bare_dimension = "but not a netCDF variable" in str(dataset.attrs.get("NAME"))
    if is_bare_dimension or dataset.shape is None or "MATLAB_empty" in dataset.attrs:
        return False
    return dataset.dtype.kind in NUMERIC_KINDS or dataset.dtype.names == ("real", "imag")


def group_and_field(file: h5py.File, name: str) -> tuple[h5py.Group, str]:
    """Split a name into its group and its last part.

    If the name is a link, this is the group of the link, which need not be the dataset's parent.
    """
    group_name, _, field = name.strip("/").rpartition("/")
    return file[group_name or "/"], field


def load_dense(path: Path, name: str) -> Labelled:
    """Read a dataset with the labels of its axes, and unpack it as netCDF and NeXus prescribe."""
    what = f"{path}:{name}"
    with h5py.File(path, "r") as file:
        dataset = file[name]
        group, field = group_and_field(file, name)
        terms = {}
        if nexus.is_nexus(group):
            for term, term_name in nexus.find_terms(group, field).items():
                terms[term] = _read_values(group[term_name], f"{path}:{term_name}")

        values = nexus.apply_terms(what, _read_values(dataset, what), terms)
        labels = [_read_labels(dataset, axis, what) for axis in range(dataset.ndim)]
        return labelled(values, *labels)


def load_part(path: Path, name: str, index: Index) -> np.ndarray:
    """Read a part of a dataset that has none of NeXus's terms. It gets no labels."""
    with h5py.File(path, "r") as file:
        return _read_values(file[name], f"{path}:{name}", index)


def load_transposed(path: Path, name: str) -> np.ndarray:
    """Read a dataset from MATLAB, Octave or Julia, which store an array by columns."""
    with h5py.File(path, "r") as file:
        dataset = file[name]
        check_filters(dataset, f"{path}:{name}")
        stored = np.asarray(dataset[()])
    return _join_complex_parts(stored).T


def load_matlab_sparse(path: Path, name: str, shape: tuple[int, int]) -> sparse.csc_array:
    """Read the group in which MATLAB stores a sparse matrix by compressed columns."""
    with h5py.File(path, "r") as file:
        # A matrix of zeros has neither values nor row indices.
        group = file[name]
        parts = [group.get(key, np.empty(0, int)) for key in ("data", "ir", "jc")]
        check_entries(f"{path}:{name}", max(part.size for part in parts))
        values, row_indices, column_starts = (part[()] for part in parts)

    values = _join_complex_parts(values)
    matrix = sparse.csc_array((values, row_indices, column_starts), shape=shape)
    matrix.check_format()
    return matrix


def _join_complex_parts(values: np.ndarray) -> np.ndarray:
    """MATLAB and Octave store a complex number as a record with two fields."""
    if values.dtype.names:
        return values["real"] + 1j * values["imag"]
    return values


def _read_values(dataset: h5py.Dataset, what: str, index: Index = ()) -> np.ndarray:
    check_stored(dataset, what)
    # A fill value marks missing values, unless it is 0. netCDF gives one to every variable, but
    # reserves none among the bytes.
    fill = None
    if dataset.fillvalue and dataset.dtype.itemsize > 1:
        fill = dataset.fillvalue
    return netcdf.unpack(what, np.asarray(dataset[index]), dataset.attrs, default_fill=fill)


def _read_labels(dataset: h5py.Dataset, axis: int, what: str) -> Labels:
    choices = []
    for scale in _find_scales(dataset, axis):
        if scale.shape != (dataset.shape[axis],):
            continue
        # A fault in an axis, which was not asked for, is no reason to refuse the array.
        with suppress(InputError):
            if h5py.check_string_dtype(scale.dtype):
                choices.append(scale.asstr("utf-8", "replace")[()])
            elif holds_numbers(scale):
                choices.append(_read_values(scale, what))
    return Labels(choices)


def _find_scales(dataset: h5py.Dataset, axis: int) -> list[h5py.Dataset]:
    """The datasets that label an axis: its dimension scales, or what pandas stores beside it."""
    group = dataset.parent
    if "pandas_type" in group.attrs and dataset.name.endswith("values"):
        # A Series calls its row labels "index". A DataFrame has "axis1", and "axis0" for columns.
        names = ("index", "axis1") if axis == 0 else ("axis0",)
        return [group[name] for name in names if name in group]
    return list(dataset.dims[axis].values())
