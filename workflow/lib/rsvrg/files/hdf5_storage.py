"""Where an HDF5 dataset keeps its values, and whether they are all there.

HDF5 gives the fill value, without an error, for any part that it does not have. A dataset may be
stored in one piece, in chunks, or in raw external files. Or it is *virtual*: it maps parts of
other datasets, its *sources*, to parts of itself. HDF5 calls a box-shaped part a *hyperslab*.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import h5py
from h5py import h5s

from rsvrg.errors import InputError


def files_of(dataset: h5py.Dataset) -> Iterator[Path]:
    """The file that holds a dataset, and then any others from which it takes values."""
    yield Path(dataset.file.filename)
    for file_name, _, _ in dataset.external or ():
        yield Path(file_name)
    if dataset.is_virtual:
        for source in dataset.virtual_sources():
            yield _find_source_file(dataset, source.file_name)


def check_stored(dataset: h5py.Dataset, what: str) -> None:
    """Refuse a dataset of which some part cannot be read. `what` names it in the message."""
    if dataset.is_virtual:
        _check_sources(dataset, what)
        is_whole = _count_mapped_entries(dataset) >= dataset.size
    elif dataset.external:
        is_whole = _count_external_bytes(dataset) >= dataset.nbytes
    elif dataset.chunks:
        check_filters(dataset, what)
        is_whole = dataset.id.get_num_chunks() == _count_needed_chunks(dataset)
    else:
        is_whole = dataset.id.get_storage_size() > 0 or not dataset.size

    if not is_whole and not _gaps_mean_zero(dataset):
        raise InputError(f"{what} has parts that were never written. Write all of it again.")


def check_filters(dataset: h5py.Dataset, what: str) -> None:
    """Refuse a dataset that h5py cannot decompress. `what` names it in the message."""
    settings = dataset.id.get_create_plist()
    for i in range(settings.get_nfilters()):
        code, _, _, description = settings.get_filter(i)
        if h5py.h5z.filter_avail(code) or dataset.id.get_num_chunks() == 0:
            continue
        # If the writer lacked filter i too, it has skipped it and set bit i of the chunk's mask.
        skipped_filters = dataset.id.get_chunk_info(0).filter_mask
        if skipped_filters & (1 << i):
            continue

        name, _, _ = description.decode(errors="replace").partition(";")
        raise InputError(
            f"{what} is compressed with {name or 'an unnamed filter'} (HDF5 filter {code}), "
            "which h5py lacks. Set HDF5_PLUGIN_PATH to a folder with that filter, such as the "
            "package hdf5plugin has, or save the data with gzip."
        )


def _gaps_mean_zero(dataset: h5py.Dataset) -> bool:
    """To set the fill value to 0 is to say that the parts left out are zeros."""
    settings = dataset.id.get_create_plist()
    fill_was_set = settings.fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    return fill_was_set and not dataset.fillvalue and not dataset.is_virtual


def _count_external_bytes(dataset: h5py.Dataset) -> int:
    """How many of the dataset's bytes its external files really hold."""
    total = 0
    for file_name, start, size in dataset.external:
        available = Path(file_name).stat().st_size - start
        total += min(size, available)
    return total


def _count_needed_chunks(dataset: h5py.Dataset) -> int:
    count = 1
    for side, chunk_side in zip(dataset.shape, dataset.chunks, strict=True):
        count *= (side + chunk_side - 1) // chunk_side  # rounded up
    return count


def _count_mapped_entries(dataset: h5py.Dataset) -> int:
    """How many entries of a virtual dataset have a source. The mapped parts may overlap."""
    union = None
    for source in dataset.virtual_sources():
        part = source.vspace
        if part.get_select_type() == h5s.SEL_ALL:
            return int(dataset.size)
        if part.get_select_type() == h5s.SEL_HYPERSLABS:
            union = part if union is None else union.combine_select(part, h5s.SELECT_OR)
    return 0 if union is None else int(union.get_select_npoints())


def _check_sources(dataset: h5py.Dataset, what: str) -> None:
    """Refuse a virtual dataset if one of its sources is gone, incomplete or too small."""
    for source in dataset.virtual_sources():
        if _is_unlimited(source.vspace):
            raise InputError(
                f"{what} grows with its sources, so nothing shows whether it is whole. "
                "Copy it to a plain dataset."
            )

        source_path = _find_source_file(dataset, source.file_name)
        origin = f"{what} takes values from {source_path}:{source.dset_name}"
        try:
            with h5py.File(source_path, "r") as file:
                source_dataset = file[source.dset_name]
                check_stored(source_dataset, what)
                shape = source_dataset.shape
        except (OSError, KeyError) as error:
            raise InputError(f"{origin}, which is gone. Put that file back.") from error

        entries = source.vspace.get_select_npoints()
        if not _can_supply(shape, source.src_space, entries):
            raise InputError(
                f"{origin}, whose shape {shape} is not the one that was mapped. "
                "Write all of that source, or map it again."
            )


def _is_unlimited(selection: h5s.SpaceID) -> bool:
    if selection.get_select_type() != h5s.SEL_HYPERSLABS or not selection.is_regular_hyperslab():
        return False
    _, _, counts, blocks = selection.get_regular_hyperslab()
    return h5s.UNLIMITED in counts or h5s.UNLIMITED in blocks


def _can_supply(shape: tuple[int, ...], selection: h5s.SpaceID, entries: int) -> bool:
    """Whether a source of this shape has the `entries` that the selection takes from it."""
    if selection.get_select_type() != h5s.SEL_HYPERSLABS:  # It takes nothing, or everything.
        return entries == 0 or entries == math.prod(shape)

    _, last_index = selection.get_select_bounds()
    if len(last_index) != len(shape):
        return False
    return all(i < side for i, side in zip(last_index, shape, strict=True))


def _find_source_file(dataset: h5py.Dataset, name: str) -> Path:
    """Look for a source's file where HDF5 does. If it is nowhere, give the first such place."""
    holder = Path(dataset.file.filename)
    if name == ".":
        return holder

    places = [
        holder.parent / name,  # as it is named if that is absolute, or else from the holder
        holder.parent / Path(name).name,  # beside the holder
        Path(name),  # from the working folder
    ]
    for place in places:
        if place.is_file():
            return place
    return places[0]
