"""NeXus's rule for packed values: a field stands for (field + offset) · scaling factor.

NeXus calls a dataset a *field*. The two *terms* of the rule are fields in the same group, named
FIELD_offset and FIELD_scaling_factor.
"""

from collections.abc import Mapping

import h5py
import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.netcdf import as_text

TERMS = ("offset", "scaling_factor")


def is_nexus(group: h5py.Group) -> bool:
    """Whether a group declares that it follows NeXus."""
    return "NX_class" in group.attrs


def is_term(group: h5py.Group, field: str) -> bool:
    """Whether a field only says how another field of its group is packed."""
    if not is_nexus(group):
        return False
    for term in TERMS:
        packed_field = field.removesuffix(f"_{term}")
        if packed_field != field and packed_field in group:
            return True
    return False


def find_terms(group: h5py.Group, field: str) -> dict[str, str]:
    """For each term that a field has, find the name of the field that holds it."""
    names = {}
    # Earlier versions of the standard name the terms of a group's signal without a prefix.
    if as_text(group.attrs.get("NX_class")) == "NXdata" and _is_signal(group, field):
        names = {term: term for term in TERMS if term in group}
    for term in TERMS:
        if f"{field}_{term}" in group:
            names[term] = f"{field}_{term}"
    return names


def apply_terms(what: str, stored: np.ndarray, terms: Mapping[str, np.ndarray]) -> np.ndarray:
    """Add a field's offset, and then multiply by its scaling factor.

    Parameters
    ----------
    what : str
        The field's name in a message.
    stored : array
        The field's numbers.
    terms : mapping
        The value of each term that the field has: one number, or an array of the field's shape.

    Returns
    -------
    array
        The values that the field stands for.
    """
    if not terms:
        return stored
    for term, value in terms.items():
        if value.size != 1 and value.shape != stored.shape:
            raise InputError(
                f"{what} has the shape {stored.shape}, but its {term} has {value.shape}. "
                f"Make the {term} one number, or give it the same shape."
            )

    offset = np.asarray(terms.get("offset", 0), float)
    scaling_factor = terms.get("scaling_factor", 1.0)
    values = (stored + offset) * scaling_factor
    return values.reshape(stored.shape)


def _is_signal(group: h5py.Group, field: str) -> bool:
    """Whether a field is its group's main one. The group may say so, or the field itself."""
    if as_text(group.attrs.get("signal")) == field:
        return True
    return as_text(group[field].attrs.get("signal")) == "1"
