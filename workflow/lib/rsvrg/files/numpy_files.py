""".npy and .npz, also SciPy's sparse .npz."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.files.other_formats import UNPACK


def npy_catalog(path: Path) -> Catalog:
    with path.open("rb") as file:
        return {"": Entry(_shape(file), partial(np.load, path))}


def npz_catalog(path: Path) -> Catalog:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
        for member in members:
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shapes[member.removesuffix(".npy")] = _shape(file)
    if members and not shapes:
        raise InputError(f"{path} is a ZIP archive without NumPy's arrays. {UNPACK}.")
    if {"format", "shape", "data"} <= shapes.keys():
        check_entries(str(path), max(map(math.prod, shapes.values())))
        shape = tuple(_member(path, "shape").tolist())
        return {"matrix": Entry(shape, partial(sparse.load_npz, path), sparse=True)}
    return {name: Entry(shape, partial(_member, path, name)) for name, shape in shapes.items()}


def _shape(file: IO[bytes]) -> tuple[int, ...]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)[0]
    return np.lib.format.read_array_header_2_0(file)[0]


def _member(path: Path, name: str) -> Any:
    with np.load(path) as arrays:
        return arrays[name]
