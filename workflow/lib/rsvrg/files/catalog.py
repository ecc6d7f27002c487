"""What is asked of a file, what arrays it holds, and the choice of one of them.

A catalog is made from the file's headers, so that only the chosen array has to be read.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError, unknown
from rsvrg.files.slices import Index, read_index, split_index


@dataclass(frozen=True)
class Request:
    """What the user asks of a file.

    Attributes
    ----------
    path : Path
        The file.
    name : str or None
        The variable or column. With None, the file must hold only one array that fits.
    vector : bool
        Whether a vector is wanted, and not a matrix.
    decimal : str or None
        The decimal mark, "." or ",". With None, the file itself must show which it has.
    length : int or None
        The length that the vector should have. It serves to say which line may be missing, and to
        find an array with more axes and as many entries, such as a sinogram.
    """

    path: Path
    name: str | None = None
    vector: bool = False
    decimal: str | None = None
    length: int | None = None


@dataclass(frozen=True)
class Entry:
    """One array of a file, which has not been read yet.

    Attributes
    ----------
    shape : tuple of int, or None
        None if it is unknown, as for a broken link. The entry may then be a matrix or a vector.
    load : callable
        Reads the array.
    sparse : bool
        Whether the array is stored as a sparse matrix.
    identity : hashable
        The same for all names of one array, in a format in which it can have several.
    auxiliary : bool
        Whether it only serves other arrays, as their axis or their scale.
    files : tuple of Path
        The files that hold its values, in a format that can link to other files.
    notes : tuple of str
        Notes on whatever may bear on its values, but is not applied.
    load_part : callable or None
        Reads the part at an index, in a format that can do so without reading the rest.
    """

    shape: tuple[int, ...] | None
    load: Callable[[], Any]
    sparse: bool = False
    identity: Hashable = None
    auxiliary: bool = False
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    load_part: Callable[[Index], Any] | None = None

    def read(self, what: str) -> Any:
        """Load the array, unless it would exhaust the memory. `what` names it in the message."""
        if self.shape and not self.sparse:
            check_entries(what, math.prod(self.shape))
        return self.load()

    def part(self, index_text: str, what: str) -> "Entry":
        """The entry for the part that an index names, such as ":, 10, :"."""
        if self.shape is None:
            return self  # It refuses to load, and says why.
        if self.sparse:
            raise InputError(f"{what} is sparse, and is only read whole. Leave out the brackets.")
        index, shape = read_index(index_text, self.shape)

        def load() -> Any:
            if self.load_part is not None:
                return self.load_part(index)
            return np.asarray(self.read(what))[index]

        return replace(self, shape=shape, load=load, load_part=None)


# A file's arrays by name. A member of a struct or group is called "outer.inner".
Catalog = dict[str, Entry]
UNNAMED = ""  # the name of the array in a format that holds only one


def choose(catalog: Catalog, request: Request) -> tuple[Entry, list[str]]:
    """Choose the named array, or else the file's only matrix or only vector.

    Parameters
    ----------
    catalog : Catalog
        The file's arrays.
    request : Request
        What is wanted.

    Returns
    -------
    entry : Entry
        The chosen array.
    notes : list of str
        Its notes, and one on any other array that could have been meant.
    """
    if not catalog:
        raise InputError(
            f"{request.path} holds no array of numbers. Save one as .npy, .mat or CSV."
        )
    if request.name is None:
        return _choose_by_shape(catalog, request)

    name, index_text = split_index(request.name)
    if index_text is None or dotted(request.name) in catalog:
        entry = _choose_by_name(catalog, request.name, request.path)
        return entry, list(entry.notes)
    whole, notes = choose(catalog, replace(request, name=name or None, vector=False))
    return whole.part(index_text, str(request.path)), notes


def dotted(name: str) -> str:
    """Spell a path such as "/outer/inner" as a catalog does."""
    return name.strip("/").replace("/", ".")


def _choose_by_name(catalog: Catalog, name: str, path: Path) -> Entry:
    if UNNAMED in catalog:
        raise InputError(f"{path} holds a single array. Leave out ':{name}'.")
    for spelling in (name, dotted(name)):
        if spelling in catalog:
            return catalog[spelling]
    raise InputError(f"{path}: {unknown('variable', name, catalog)}")


def _choose_by_shape(catalog: Catalog, request: Request) -> tuple[Entry, list[str]]:
    """Prefer an array whose shape fits, and among those one that is in no struct or group."""
    names = _distinct_names(catalog)
    fitting = [name for name in names if _fits(catalog[name], request.vector)]
    if request.length and not any(_has_size(catalog[name], request.length) for name in fitting):
        fitting = [name for name in names if _has_size(catalog[name], request.length)] or fitting
    top_level = [name for name in fitting if "." not in name]
    candidates = top_level or fitting or names
    chosen = candidates[0]
    if len(candidates) > 1:
        raise InputError(
            f"{request.path} holds several arrays: {', '.join(candidates)}. "
            f"Name one, as in {request.path}:{chosen}"
        )

    notes = []
    passed_over = ", ".join(name for name in fitting if name != chosen)
    if passed_over:
        notes.append(f"'{chosen}' was read, not {passed_over}. Name one to be sure.")
    notes.extend(catalog[chosen].notes)
    return catalog[chosen], notes


def _distinct_names(catalog: Catalog) -> list[str]:
    """One name for each array. Of several names for the same array, the least nested is kept."""
    names: dict[Hashable, str] = {}
    for name in sorted(catalog, key=lambda name: name.count(".")):
        identity = catalog[name].identity or name
        names.setdefault(identity, name)
    return list(names.values())


def _has_size(entry: Entry, size: int) -> bool:
    return entry.shape is None or math.prod(entry.shape) == size


def _fits(entry: Entry, vector: bool) -> bool:
    """Whether the entry could be the vector, or the matrix, that is wanted."""
    if entry.shape is None:
        return True
    if entry.auxiliary:
        return False
    long_sides = [side for side in entry.shape if side > 1]
    wanted_sides = 1 if vector else 2
    return len(long_sides) == wanted_sides
