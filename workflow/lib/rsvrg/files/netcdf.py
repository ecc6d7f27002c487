"""netCDF's conventions for packed and missing values, and its classic files, through SciPy.

A packed value stands for stored · scale_factor + add_offset. A file of netCDF-4 is HDF5, whose
reader applies the same conventions.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, Entry
from rsvrg.labels import Labelled, Labels, labelled

# For each type, what stands where nothing was written, unless a variable names another value.
# Bytes have no such value.
DEFAULT_FILLS = {"i2": -32767, "i4": -2147483647, "f4": 15 * 2.0**119, "f8": 15 * 2.0**119}
_CHARACTERS = "c"  # the type code of a variable that holds text


def classic_catalog(path: Path) -> Catalog:
    """List the numeric variables of a classic netCDF file."""
    with netcdf_file(path, mmap=False) as file:
        variables = {
            name: variable
            for name, variable in file.variables.items()
            if variable.typecode() != _CHARACTERS
        }

    catalog = {}
    for name, variable in variables.items():
        # A variable with the name of its only dimension holds the coordinates along that axis.
        is_axis = variable.dimensions == (name,)
        load = partial(_load_with_axes, path, variables, name)
        catalog[name] = Entry(variable.data.shape, load, auxiliary=is_axis)
    return catalog


def unpack(
    what: str, stored: np.ndarray, attributes: Mapping[str, Any], default_fill: Any
) -> np.ndarray:
    """Find the values that a variable stands for, and refuse it if one is missing.

    Parameters
    ----------
    what : str
        The variable's name in a message.
    stored : array
        The numbers as the file has them.
    attributes : mapping
        The variable's attributes.
    default_fill : number or None
        The number that marks a missing value, unless the attribute _FillValue names another.

    Returns
    -------
    array
        The values, with any scale and offset applied.
    """
    stored_type = stored.dtype
    marks = _marks_of_missing_values(attributes, default_fill, stored_type)
    missing = _is_marked(stored, marks)

    # The classic format has only signed integers, so an attribute says if they are unsigned.
    is_unsigned = as_text(attributes.get("_Unsigned")).lower() == "true"
    if is_unsigned and stored_type.kind == "i":
        stored = stored.view(stored_type.str.replace("i", "u"))
        missing |= _is_marked(stored, marks)  # Programs give the marks either signed or unsigned.

    for limit, is_beyond in zip(_valid_range(attributes), (np.less, np.greater), strict=True):
        if limit is None:
            continue
        # A limit that is stored in the same type as the values is unsigned if they are.
        if _type_code(np.asarray(limit).dtype) == _type_code(stored_type):
            limit = np.asarray(limit).astype(stored.dtype)
        missing |= is_beyond(stored, limit)

    if missing.any():
        raise _missing_value_error(what, stored, missing)
    return _scaled(stored, attributes)


def as_text(attribute: Any) -> str:
    """Read a word stored as text, as bytes or in an array of one. Anything else gives no text."""
    values = np.ravel(attribute)
    if attribute is None or values.size != 1:
        return ""
    word = values.item()
    if isinstance(word, bytes):
        word = word.decode(errors="replace")
    return str(word).strip("\0 ")


def _load_with_axes(path: Path, variables: dict[str, Any], name: str) -> Labelled:
    """Load a variable, with the coordinates along its dimensions as labels."""
    values = _load(f"{path}:{name}", variables[name])
    labels = []
    for dimension in variables[name].dimensions:
        choices = []
        if dimension in variables and dimension != name:
            choices.append(_load(f"{path}:{dimension}", variables[dimension]))
        labels.append(Labels(choices))
    return labelled(values, *labels)


def _load(what: str, variable: Any) -> np.ndarray:
    attributes = vars(variable)  # SciPy makes netCDF's attributes those of the Python object.
    default_fill = DEFAULT_FILLS.get(_type_code(variable.data.dtype))
    return unpack(what, variable.data, attributes, default_fill)


def _type_code(dtype: np.dtype) -> str:
    """A code such as "i2" or "f8", without the byte order."""
    return dtype.str[1:]


def _marks_of_missing_values(
    attributes: Mapping[str, Any], default_fill: Any, stored_type: np.dtype
) -> list[np.ndarray]:
    marks = []
    for given in (attributes.get("_FillValue", default_fill), attributes.get("missing_value")):
        mark = np.asarray(given).ravel()
        if mark.dtype.kind not in "iuf":  # It is absent, or not a real number.
            continue
        if stored_type.kind == "f":  # It must be rounded as the values were.
            mark = mark.astype(stored_type)
        marks.append(mark)
    return marks


def _is_marked(stored: np.ndarray, marks: list[np.ndarray]) -> np.ndarray:
    if not marks:
        return np.zeros(stored.shape, bool)
    return np.isin(stored, np.concatenate(marks))


def _valid_range(attributes: Mapping[str, Any]) -> Any:
    """The lowest and the highest valid value. Either may be None."""
    limits = [attributes.get("valid_min"), attributes.get("valid_max")]
    return attributes.get("valid_range", limits)


def _missing_value_error(what: str, stored: np.ndarray, missing: np.ndarray) -> InputError:
    first_index = np.argwhere(np.atleast_1d(missing))[0]
    position = ", ".join(str(i + 1) for i in first_index)
    value = stored[missing][0]
    return InputError(
        f"{what} has no value at position {position} (counted from 1): {value:g} is "
        "its fill value, or outside its valid range. Fill it in, or remove that row."
    )


def _scaled(stored: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    if "scale_factor" not in attributes and "add_offset" not in attributes:
        return stored
    scale = np.asarray(attributes.get("scale_factor", 1), float).item()
    offset = np.asarray(attributes.get("add_offset", 0), float).item()
    return stored.astype(float) * scale + offset
