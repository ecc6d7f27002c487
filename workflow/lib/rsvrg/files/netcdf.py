"""netCDF's conventions for packed and missing values, and its classic files, through SciPy."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.labels import Labels, labelled

# What stands where nothing was written, unless a variable names its own. Bytes have none.
DEFAULT_FILLS = {"i2": -32767, "i4": -2147483647, "f4": 15 * 2.0**119, "f8": 15 * 2.0**119}


def unpacked(what: str, stored: np.ndarray, attributes: Mapping[str, Any], fill: Any) -> np.ndarray:
    """The values that `stored` stands for. `fill` marks a missing one, unless an attribute does."""
    given = attributes.get("_FillValue", fill), attributes.get("missing_value")
    marks = [mark.ravel() for mark in map(np.asarray, given) if mark.dtype.kind in "iuf"]
    marks = [mark.astype(stored.dtype) if stored.dtype.kind == "f" else mark for mark in marks]
    missing = _is_marked(stored, marks)
    kind = stored.dtype
    if as_text(attributes.get("_Unsigned")).lower() == "true" and kind.kind == "i":
        stored = stored.view(kind.str.replace("i", "u"))
        missing |= _is_marked(stored, marks)  # writers give the marks with either sign
    limits = attributes.get(
        "valid_range", [attributes.get(f"valid_{end}") for end in ("min", "max")]
    )
    for limit, outside in zip(limits, (np.less, np.greater), strict=True):
        if limit is not None:
            same_type = np.asarray(limit).dtype.str[1:] == kind.str[1:]
            missing |= outside(
                stored, np.asarray(limit).astype(stored.dtype) if same_type else limit
            )
    if missing.any():
        place = ", ".join(str(i + 1) for i in np.argwhere(np.atleast_1d(missing))[0])
        raise InputError(
            f"{what} has no value at position {place} (counted from 1): {stored[missing][0]:g} is "
            "its fill value, or outside its valid range. Fill it in, or remove that row."
        )
    if "scale_factor" not in attributes and "add_offset" not in attributes:
        return stored
    scale, offset = (attributes.get(*one) for one in (("scale_factor", 1), ("add_offset", 0)))
    return stored.astype(float) * np.asarray(scale, float).item() + np.asarray(offset, float).item()


def _is_marked(stored: np.ndarray, marks: list[np.ndarray]) -> np.ndarray:
    return np.isin(stored, np.concatenate(marks)) if marks else np.zeros(stored.shape, bool)


def as_text(attribute: Any) -> str:
    """Libraries store a word as text, as bytes, or as an array that holds one of these."""
    values = np.ravel(attribute)
    if attribute is None or values.size != 1:
        return ""
    word = values.item()
    return (word.decode(errors="replace") if isinstance(word, bytes) else str(word)).strip("\0 ")


def classic_catalog(path: Path) -> Catalog:
    with netcdf_file(path, mmap=False) as file:
        variables = {name: one for name, one in file.variables.items() if one.typecode() != "c"}

    def values(name: str) -> np.ndarray:
        one = variables[name]
        fill = DEFAULT_FILLS.get(one.data.dtype.str[1:])
        return unpacked(f"{path}:{name}", one.data, vars(one), fill)

    def load(name: str) -> Any:
        axes = (
            key if key in variables and key != name else None for key in variables[name].dimensions
        )
        return labelled(values(name), *(Labels([values(key)] if key else []) for key in axes))

    return {
        name: Entry(one.data.shape, partial(load, name), minor=one.dimensions == (name,))
        for name, one in variables.items()
    }
