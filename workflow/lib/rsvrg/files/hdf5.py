"""HDF5, through h5py: plain files, netCDF-4, NeXus, MATLAB's v7.3 and Julia's JLD2."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files import nexus
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.files.hdf5_storage import check_filters, check_stored, files_of
from rsvrg.files.matlab import NUMBERS
from rsvrg.files.netcdf import unpacked
from rsvrg.labels import Labels, labelled

# How the files of those programs start that store an array by columns.
BY_COLUMNS = (b"MATLAB", b"HDF5-based Julia Data Format", b"Julia data file")


def hdf5_catalog(path: Path, wanted: str | None) -> Catalog:
    with path.open("rb") as raw:
        by_columns = raw.read(64).startswith(BY_COLUMNS)
    with h5py.File(path, "r") as file:
        # The walk enters each group once, so a second way to a member must be tried by itself.
        spellings = [wanted, wanted.replace(".", "/")] if wanted else []
        items = [*_walk(file), *((name, file[name]) for name in spellings if file.get(name))]
        entries = ((name, _entry(file, name, item, by_columns)) for name, item in items)
        return {name.strip("/").replace("/", "."): entry for name, entry in entries if entry}


def _walk(file: h5py.File) -> Iterator[tuple[str, Any]]:
    """Each name with what it leads to, through links of any kind. None if a link is broken."""
    waiting, seen = deque([("", file["/"])]), set()
    while waiting:
        prefix, group = waiting.popleft()
        if group in seen:
            continue
        seen.add(group)
        for key in (key for key in group if not key.startswith("#")):  # MATLAB's own
            item = None
            with suppress(KeyError, OSError, RuntimeError):
                item = group[key]
            if isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs:
                waiting.append((f"{prefix}{key}/", item))
            else:
                yield prefix + key, item


def _entry(file: h5py.File, name: str, item: Any, by_columns: bool) -> Entry | None:
    path = Path(file.filename)
    if item is None:
        broken = f"{path}:{name} is a link whose target is gone. Put the linked file beside it."
        return Entry(None, partial(_refuse, broken))
    kind = item.attrs.get("MATLAB_class", "double")
    if (kind.decode() if isinstance(kind, bytes) else kind) not in NUMBERS:
        return None
    if "MATLAB_sparse" in item.attrs:
        shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        return Entry(shape, partial(_sparse, path, name, shape), sparse=True)
    if not isinstance(item, h5py.Dataset):
        return None
    if item.shape == () and {"m", "n", "colptr"} <= {*(item.dtype.names or ())}:
        julias = f"{path}:{name} is Julia's sparse matrix. Save it with MatrixMarket.mmwrite."
        return Entry((int(item["m"]), int(item["n"])), partial(_refuse, julias), sparse=True)
    if not _holds_numbers(item):
        return None
    if item.parent.attrs.get("nblocks", 1) > 1:
        split = f"{path} is a table that pandas has split by type. Save it with to_csv."
        return Entry(None, partial(_refuse, split), identity=split)
    turned = by_columns or "MATLAB_class" in item.attrs or "OCTAVE_NEW_FORMAT" in item.parent.attrs
    group, field = _place(file, name)
    packing = nexus.packing(group, field)
    used = list(packing.values()) if nexus.is_nexus(group) else []
    idle = [key for key in packing.values() if key not in used]
    unfit = [key for key in used if not _is_numeric_dataset(group.get(key))]
    if unfit:
        packed = (
            f"{path}:{name} is packed by '{unfit[0]}', which is a broken link or holds no numbers. "
            "Mend it, or remove it."
        )
        return Entry(item.shape, partial(_refuse, packed), identity=packed)
    applied = [group[key] for key in used]
    return Entry(
        item.shape[::-1] if turned else item.shape,
        partial(_dense, path, name, turned),
        identity=tuple(map(_address, (item, *applied))),
        minor=item.is_scale or nexus.is_term(group, field),
        files=tuple(source for one in (item, *applied) for source in files_of(one)),
        notes=tuple(
            f"'{key}' was not applied to '{field}', since its group has no NX_class. "
            "Give the group one if NeXus's rule is meant."
            for key in idle
        ),
    )


def _place(file: h5py.File, name: str) -> tuple[h5py.Group, str]:
    """The group in which the name stands. Through a link, that is not the dataset's own parent."""
    folder, _, field = name.strip("/").rpartition("/")
    return file[folder or "/"], field


def _address(item: h5py.Dataset) -> tuple[str, int]:
    return item.file.filename, h5py.h5o.get_info(item.id).addr


def _is_numeric_dataset(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and _holds_numbers(item)


def _holds_numbers(item: h5py.Dataset) -> bool:
    # netCDF stores a dimension without values as a dataset that was never written.
    placeholder = "but not a netCDF variable" in str(item.attrs.get("NAME"))
    if placeholder or item.shape is None or "MATLAB_empty" in item.attrs:
        return False
    return item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")


def _refuse(message: str) -> None:
    raise InputError(message)


def _dense(path: Path, name: str, turned: bool) -> Any:
    with h5py.File(path, "r") as file:
        item, what = file[name], f"{path}:{name}"
        if turned:
            check_filters(item, what)
            return _joined(np.asarray(item[()])).T
        group, field = _place(file, name)
        packing = nexus.packing(group, field) if nexus.is_nexus(group) else {}
        terms = {term: _values(group[key], f"{path}:{key}") for term, key in packing.items()}
        values = nexus.corrected(what, _values(item, what), terms)
        return labelled(values, *(_labels(item, j, what) for j in range(item.ndim)))


def _joined(values: np.ndarray) -> np.ndarray:
    """MATLAB and Octave store a complex number as two fields."""
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _values(item: h5py.Dataset, what: str) -> np.ndarray:
    check_stored(item, what)
    # netCDF gives every variable a fill value, but reserves none among the bytes.
    fill = item.fillvalue if item.fillvalue and item.dtype.itemsize > 1 else None
    return unpacked(what, np.asarray(item[()]), item.attrs, fill)


def _labels(item: h5py.Dataset, axis: int, what: str) -> Labels:
    """The values of the axis's dimension scales, or the index that pandas stores beside a table."""
    scales = list(item.dims[axis].values())
    if "pandas_type" in item.parent.attrs and item.name.endswith("values"):
        names = ("index", "axis1") if axis == 0 else ("axis0",)
        scales = [item.parent[name] for name in names if name in item.parent]
    choices = []
    for scale in (one for one in scales if one.shape == (item.shape[axis],)):
        with suppress(InputError):  # an axis that was not asked for is no reason to refuse
            if h5py.check_string_dtype(scale.dtype):
                choices.append(scale.asstr("utf-8", "replace")[()])
            elif _holds_numbers(scale):
                choices.append(_values(scale, what))
    return Labels(choices)


def _sparse(path: Path, name: str, shape: tuple[int, int]) -> Any:
    with h5py.File(path, "r") as file:
        # An all-zero matrix stores no entries.
        stored = [file[name].get(key, np.empty(0, int)) for key in ("data", "ir", "jc")]
        check_entries(f"{path}:{name}", max(part.size for part in stored))
        values, *indices = (part[()] for part in stored)
    matrix = sparse.csc_array((_joined(values), *indices), shape=shape)
    matrix.check_format()
    return matrix
