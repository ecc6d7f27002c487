"""NumPy's .npy and .npz files, and the .npz in which SciPy saves a sparse matrix."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.catalog import UNNAMED, Catalog, Entry
from rsvrg.files.other_formats import UNPACK
from rsvrg.files.slices import Index

_SPARSE_MEMBERS = {"format", "shape", "data"}  # SciPy saves these for every sparse format


def npy_catalog(path: Path) -> Catalog:
    """List the one array of a .npy file."""
    with path.open("rb") as file:
        shape = _read_shape(file)
    return {UNNAMED: Entry(shape, load=partial(np.load, path), load_part=partial(_load_part, path))}


def npz_catalog(path: Path) -> Catalog:
    """List the arrays of a .npz file, or the sparse matrix that they make up."""
    shapes = _member_shapes(path)
    if _SPARSE_MEMBERS.issubset(shapes):
        largest_member = max(math.prod(shape) for shape in shapes.values())
        check_entries(str(path), largest_member)
        shape = tuple(_load_member(path, "shape").tolist())
        return {"matrix": Entry(shape, load=partial(sparse.load_npz, path), sparse=True)}

    return {
        name: Entry(shape, load=partial(_load_member, path, name)) for name, shape in shapes.items()
    }


def _member_shapes(path: Path) -> dict[str, tuple[int, ...]]:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
        for member in members:
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shapes[member.removesuffix(".npy")] = _read_shape(file)
    if members and not shapes:
        raise InputError(f"{path} is a ZIP archive without NumPy's arrays. {UNPACK}.")
    return shapes


def _read_shape(file: IO[bytes]) -> tuple[int, ...]:
    """Read the shape from the header of a .npy file."""
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        shape, _, _ = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, _ = np.lib.format.read_array_header_2_0(file)
    return shape


def _load_part(path: Path, index: Index) -> Any:
    return np.array(np.load(path, mmap_mode="r")[index])


def _load_member(path: Path, name: str) -> Any:
    with np.load(path) as arrays:
        return arrays[name]
