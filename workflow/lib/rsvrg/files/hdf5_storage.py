"""Where an HDF5 dataset keeps its values, and whether they are all there.

HDF5 gives the fill value, without an error, for any part that it does not have.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import h5py
from h5py import h5s

from rsvrg.errors import InputError


def files_of(item: h5py.Dataset) -> Iterator[Path]:
    yield Path(item.file.filename)
    yield from (Path(name) for name, _, _ in item.external or ())
    for source in item.virtual_sources() if item.is_virtual else ():
        yield _source_file(item, source.file_name)


def check_stored(item: h5py.Dataset, what: str) -> None:
    if item.is_virtual:
        _check_sources(item, what)
        whole = _mapped_entries(item) >= item.size
    elif item.external:
        held = (min(size, Path(name).stat().st_size - start) for name, start, size in item.external)
        whole = sum(held) >= item.nbytes
    elif item.chunks:
        check_filters(item, what)
        pairs = zip(item.shape, item.chunks, strict=True)
        whole = item.id.get_num_chunks() == math.prod(-(-side // step) for side, step in pairs)
    else:
        whole = item.id.get_storage_size() > 0 or not item.size
    # To set the fill value to 0 is to say that the parts left out are zeros.
    chosen = item.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    if not whole and not (chosen and not item.fillvalue and not item.is_virtual):
        raise InputError(f"{what} has parts that were never written. Write all of it again.")


def _check_sources(item: h5py.Dataset, what: str) -> None:
    for source in item.virtual_sources():
        if _is_unlimited(source.vspace):
            raise InputError(
                f"{what} grows with its sources, so nothing shows whether it is whole. "
                "Copy it to a plain dataset."
            )
        place = _source_file(item, source.file_name)
        origin = f"{what} takes values from {place}:{source.dset_name}"
        try:
            with h5py.File(place, "r") as file:
                held = file[source.dset_name]
                check_stored(held, what)
                shape = held.shape
        except (OSError, KeyError) as error:
            raise InputError(f"{origin}, which is gone. Put that file back.") from error
        if not _serves(shape, source.src_space, source.vspace.get_select_npoints()):
            raise InputError(
                f"{origin}, whose shape {shape} is not the one that was mapped. "
                "Write all of that source, or map it again."
            )


def _is_unlimited(selection: h5s.SpaceID) -> bool:
    if selection.get_select_type() != h5s.SEL_HYPERSLABS or not selection.is_regular_hyperslab():
        return False
    _, _, counts, blocks = selection.get_regular_hyperslab()
    return h5s.UNLIMITED in (*counts, *blocks)


def _serves(shape: tuple[int, ...], selection: h5s.SpaceID, entries: int) -> bool:
    """Whether a source of this shape has the `entries` that the selection takes from it."""
    if selection.get_select_type() != h5s.SEL_HYPERSLABS:
        return not entries or entries == math.prod(shape)
    _, last = selection.get_select_bounds()
    return len(last) == len(shape) and all(i < side for i, side in zip(last, shape, strict=True))


def _mapped_entries(item: h5py.Dataset) -> int:
    """Mappings may overlap, so their union is counted."""
    union = None
    for part in (source.vspace for source in item.virtual_sources()):
        if part.get_select_type() == h5s.SEL_ALL:
            return int(item.size)
        if part.get_select_type() == h5s.SEL_HYPERSLABS:
            union = part if union is None else union.combine_select(part, h5s.SELECT_OR)
    return 0 if union is None else int(union.get_select_npoints())


def check_filters(item: h5py.Dataset, what: str) -> None:
    settings = item.id.get_create_plist()
    for i in range(settings.get_nfilters()):
        code, _, _, name = settings.get_filter(i)
        if h5py.h5z.filter_avail(code) or not item.id.get_num_chunks():
            continue
        skipped = item.id.get_chunk_info(0).filter_mask >> i & 1
        if not skipped:
            known_as = name.decode(errors="replace").partition(";")[0] or "an unnamed filter"
            raise InputError(
                f"{what} is compressed with {known_as} (HDF5 filter {code}), which h5py lacks. "
                "Set HDF5_PLUGIN_PATH to a folder with that filter, such as the package "
                "hdf5plugin has, or save the data with gzip."
            )


def _source_file(item: h5py.Dataset, name: str) -> Path:
    """Where HDF5 looks for a source: as named if that is absolute, beside the file, then here."""
    own = Path(item.file.filename)
    places = [own] if name == "." else [own.parent / name, own.parent / Path(name).name, Path(name)]
    return next(filter(Path.is_file, places), places[0])
