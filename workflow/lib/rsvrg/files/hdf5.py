"""List an HDF5 file, through h5py: plain files, netCDF-4, NeXus, MATLAB's v7.3 and Julia's JLD2.

`hdf5_values` reads the array that is then chosen.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import h5py

from rsvrg.errors import InputError
from rsvrg.files import nexus
from rsvrg.files.catalog import Catalog, Entry, dotted
from rsvrg.files.hdf5_storage import files_of
from rsvrg.files.hdf5_values import (
    group_and_field,
    holds_numbers,
    load_dense,
    load_matlab_sparse,
    load_part,
    load_transposed,
)
from rsvrg.files.matlab import NUMERIC_CLASSES
from rsvrg.files.slices import split_index

# MATLAB and Julia store an array by columns, so h5py sees its transpose. Their files start so.
_STARTS_OF_TRANSPOSED = (b"MATLAB", b"HDF5-based Julia Data Format", b"Julia data file")
_START_BYTES = 64
_JULIA_SPARSE_FIELDS = {"m", "n", "colptr"}


def hdf5_catalog(path: Path, wanted: str | None) -> Catalog:
    """List the numeric arrays of an HDF5 file.

    Parameters
    ----------
    path : Path
        The file.
    wanted : str or None
        The array that is wanted, with dots or slashes after the names of its groups.

    Returns
    -------
    Catalog
    """
    with path.open("rb") as raw:
        all_transposed = raw.read(_START_BYTES).startswith(_STARTS_OF_TRANSPOSED)

    with h5py.File(path, "r") as file:
        items = list(_walk(file))
        # The walk enters each group once, so it may have missed this way to the wanted array.
        if wanted:
            without_index, _ = split_index(wanted)
            for name in filter(None, (wanted, without_index, without_index.replace(".", "/"))):
                if file.get(name):
                    items.append((name, file[name]))

        catalog = {}
        for name, item in items:
            entry = _make_entry(file, name, item, all_transposed)
            if entry is not None:
                catalog[dotted(name)] = entry
        return catalog


def _walk(file: h5py.File) -> Iterator[tuple[str, Any]]:
    """Each name with what it leads to, through links of any kind. A broken link leads to None."""
    waiting = deque([("", file["/"])])
    seen = set()
    while waiting:
        prefix, group = waiting.popleft()
        if group in seen:
            continue
        seen.add(group)

        for key in group:
            if key.startswith("#"):  # MATLAB keeps its internal data under such names.
                continue
            item = None
            with suppress(KeyError, OSError, RuntimeError):
                item = group[key]
            # MATLAB stores a sparse matrix as a group.
            if isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs:
                waiting.append((f"{prefix}{key}/", item))
            else:
                yield prefix + key, item


def _make_entry(file: h5py.File, name: str, item: Any, all_transposed: bool) -> Entry | None:
    """The entry for an item, or None if it holds no numbers.

    An array that cannot be read still gets an entry, which refuses to load. Otherwise another
    array could be taken for the file's only one.
    """
    path = Path(file.filename)
    if item is None:
        message = f"{path}:{name} is a link whose target is gone. Put the linked file beside it."
        return Entry(shape=None, load=partial(_refuse, message))
    if _matlab_class(item) not in NUMERIC_CLASSES:
        return None

    if "MATLAB_sparse" in item.attrs:
        height = int(item.attrs["MATLAB_sparse"])
        width = len(item["jc"]) - 1  # "jc" holds where each column starts, and where the last ends
        shape = (height, width)
        return Entry(shape, load=partial(load_matlab_sparse, path, name, shape), sparse=True)
    if not isinstance(item, h5py.Dataset):
        return None

    if _is_julia_sparse(item):
        message = f"{path}:{name} is Julia's sparse matrix. Save it with MatrixMarket.mmwrite."
        shape = (int(item["m"]), int(item["n"]))
        return Entry(shape, load=partial(_refuse, message), sparse=True)
    if not holds_numbers(item):
        return None

    if item.parent.attrs.get("nblocks", 1) > 1:
        # All blocks of the table get one identity, so that they count as one array.
        message = f"{path} is a table that pandas has split by type. Save it with to_csv."
        return Entry(shape=None, load=partial(_refuse, message), identity=message)

    transposed = all_transposed or _is_from_matlab_or_octave(item)
    return _make_dense_entry(file, name, item, transposed)


def _make_dense_entry(file: h5py.File, name: str, dataset: h5py.Dataset, transposed: bool) -> Entry:
    path = Path(file.filename)
    group, field = group_and_field(file, name)
    term_names = nexus.find_terms(group, field).values()

    # The values come from the dataset itself, and from those of NeXus's terms that apply.
    sources = [dataset]
    notes = []
    for term_name in term_names:
        if not nexus.is_nexus(group):
            notes.append(
                f"'{term_name}' was not applied to '{field}', since its group has no NX_class. "
                "Give the group one if NeXus's rule is meant."
            )
        elif _is_numeric_dataset(group.get(term_name)):
            sources.append(group[term_name])
        else:
            message = (
                f"{path}:{name} is packed by '{term_name}', which is a broken link or holds no "
                "numbers. Mend it, or remove it."
            )
            return Entry(dataset.shape, load=partial(_refuse, message), identity=message)

    if field == "data" and "data_white" in group:  # as in the Data Exchange format
        notes.append(
            "'data' has a flat field beside it, so it holds raw counts, and was read as it is. For "
            "a scan, y should be -ln((data - data_dark) / (data_white - data_dark))."
        )

    files: list[Path] = []
    for source in sources:
        files.extend(files_of(source))
    load = load_transposed if transposed else load_dense
    is_plain = not transposed and len(sources) == 1
    return Entry(
        shape=dataset.shape[::-1] if transposed else dataset.shape,
        load=partial(load, path, name),
        identity=tuple(map(_address, sources)),
        auxiliary=dataset.is_scale or nexus.is_term(group, field),
        files=tuple(files),
        notes=tuple(notes),
        load_part=partial(load_part, path, name) if is_plain else None,
    )


def _matlab_class(item: Any) -> str:
    """The item's class in MATLAB. An item from another program counts as "double"."""
    matlab_class = item.attrs.get("MATLAB_class", "double")
    return matlab_class.decode() if isinstance(matlab_class, bytes) else matlab_class


def _is_from_matlab_or_octave(dataset: h5py.Dataset) -> bool:
    return "MATLAB_class" in dataset.attrs or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs


def _is_julia_sparse(dataset: h5py.Dataset) -> bool:
    return dataset.shape == () and _JULIA_SPARSE_FIELDS.issubset(dataset.dtype.names or ())


def _is_numeric_dataset(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and holds_numbers(item)


def _address(dataset: h5py.Dataset) -> tuple[str, int]:
    """Where a dataset is stored. That is the same through every link to it."""
    return dataset.file.filename, h5py.h5o.get_info(dataset.id).addr


def _refuse(message: str) -> None:
    raise InputError(message)
