"""HDF5, through h5py: plain files, netCDF-4, NeXus and MATLAB's v7.3."""

import math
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
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.files.matlab import NUMBERS
from rsvrg.files.netcdf import unpacked
from rsvrg.labels import Labels, labelled


def hdf5_catalog(path: Path, wanted: str | None) -> Catalog:
    with path.open("rb") as raw:
        matlab = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        # The walk enters each group once, so a second way to a member must be tried by itself.
        spellings = [wanted, wanted.replace(".", "/")] if wanted else []
        items = [*_walk(file), *((name, file[name]) for name in spellings if file.get(name))]
        entries = ((name, _entry(path, name, item, matlab)) for name, item in items)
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


def _entry(path: Path, name: str, item: Any, matlab: bool) -> Entry | None:
    if item is None:
        broken = f"{path}:{name} is a link whose target is gone. Put the linked file beside it."
        return Entry(None, partial(_refuse, broken))
    kind = item.attrs.get("MATLAB_class", "double")
    if (kind.decode() if isinstance(kind, bytes) else kind) not in NUMBERS:
        return None
    if "MATLAB_sparse" in item.attrs:
        shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        return Entry(shape, partial(_sparse, path, name, shape), sparse=True)
    if not isinstance(item, h5py.Dataset) or not _holds_numbers(item):
        return None
    if item.parent.attrs.get("nblocks", 1) > 1:
        split = f"{path} is a table that pandas has split by type. Save it with to_csv."
        return Entry(None, partial(_refuse, split), identity=split)
    # MATLAB and Octave store arrays transposed.
    turned = matlab or "MATLAB_class" in item.attrs or "OCTAVE_NEW_FORMAT" in item.parent.attrs
    return Entry(
        item.shape[::-1] if turned else item.shape,
        partial(_dense, path, name, turned),
        identity=(item.file.filename, h5py.h5o.get_info(item.id).addr),
        minor=item.is_scale,
        files=tuple(_files(item)),
    )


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
            return _joined(np.asarray(item[()])).T
        return labelled(_values(item, what), *(_labels(item, j, what) for j in range(item.ndim)))


def _joined(values: np.ndarray) -> np.ndarray:
    """MATLAB and Octave store a complex number as two fields."""
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _values(item: h5py.Dataset, what: str) -> np.ndarray:
    _check_written(item, what)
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


def _check_written(item: h5py.Dataset, what: str) -> None:
    """HDF5 gives the fill value, without an error, for any part that it does not have."""
    if item.is_virtual:
        sources = item.virtual_sources()
        for source in sources:
            place = _source_file(item, source.file_name)
            try:
                with h5py.File(place, "r") as file:
                    _check_written(file[source.dset_name], what)
            except (OSError, KeyError) as error:
                raise InputError(
                    f"{what} takes values from {place}:{source.dset_name}, which is gone. "
                    "Put that file back."
                ) from error
        whole = sum(source.vspace.get_select_npoints() for source in sources) >= item.size
    elif item.external:
        held = (min(size, Path(name).stat().st_size - start) for name, start, size in item.external)
        whole = sum(held) >= item.nbytes
    elif item.chunks:
        pairs = zip(item.shape, item.chunks, strict=True)
        whole = item.id.get_num_chunks() == math.prod(-(-side // step) for side, step in pairs)
    else:
        whole = item.id.get_storage_size() > 0 or not item.size
    # To set the fill value to 0 is to say that the parts left out are zeros.
    chosen = item.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    if not whole and not (chosen and not item.fillvalue and not item.is_virtual):
        raise InputError(f"{what} has parts that were never written. Write all of it again.")


def _source_file(item: h5py.Dataset, name: str) -> Path:
    """Where HDF5 looks for a source: as named if that is absolute, beside the file, then here."""
    own = Path(item.file.filename)
    places = [own] if name == "." else [own.parent / name, own.parent / Path(name).name, Path(name)]
    return next(filter(Path.is_file, places), places[0])


def _files(item: h5py.Dataset) -> Iterator[Path]:
    yield Path(item.file.filename)
    yield from (Path(name) for name, _, _ in item.external or ())
    for source in item.virtual_sources() if item.is_virtual else ():
        yield _source_file(item, source.file_name)


def _sparse(path: Path, name: str, shape: tuple[int, int]) -> Any:
    with h5py.File(path, "r") as file:
        # An all-zero matrix stores no entries.
        stored = [file[name].get(key, np.empty(0, int)) for key in ("data", "ir", "jc")]
        check_entries(f"{path}:{name}", max(part.size for part in stored))
        values, *indices = (part[()] for part in stored)
    matrix = sparse.csc_array((_joined(values), *indices), shape=shape)
    matrix.check_format()
    return matrix
