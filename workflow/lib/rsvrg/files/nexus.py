"""NeXus's rule for packed values: a field stands for (field + offset) · scaling factor."""

from collections.abc import Mapping

import h5py
import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.netcdf import as_text

TERMS = ("offset", "scaling_factor")


def is_nexus(group: h5py.Group) -> bool:
    return "NX_class" in group.attrs


def is_term(group: h5py.Group, field: str) -> bool:
    """Whether the field only says how another is packed."""
    owners = (field.removesuffix(f"_{term}") for term in TERMS)
    return is_nexus(group) and any(owner != field and owner in group for owner in owners)


def packing(group: h5py.Group, field: str) -> dict[str, str]:
    """For each of the terms that a field has, the name of the field beside it that holds it."""
    found = {term: f"{field}_{term}" for term in TERMS if f"{field}_{term}" in group}
    if as_text(group.attrs.get("NX_class")) == "NXdata" and _is_signal(group, field):
        # Earlier versions of the standard name the signal's terms without a prefix.
        found = {term: term for term in TERMS if term in group} | found
    return found


def corrected(what: str, stored: np.ndarray, terms: Mapping[str, np.ndarray]) -> np.ndarray:
    for term, value in terms.items():
        if value.size != 1 and value.shape != stored.shape:
            raise InputError(
                f"{what} has the shape {stored.shape}, but its {term} has {value.shape}. "
                f"Make the {term} one number, or give it the same shape."
            )
    if not terms:
        return stored
    values = stored + np.asarray(terms.get("offset", 0), float)
    return (values * terms.get("scaling_factor", 1.0)).reshape(stored.shape)


def _is_signal(group: h5py.Group, field: str) -> bool:
    named = as_text(group.attrs.get("signal"))
    return named == field or as_text(group[field].attrs.get("signal")) == "1"
