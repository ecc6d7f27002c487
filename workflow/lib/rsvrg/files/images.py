"""TIFF images and stacks through tifffile, and PNG images through Pillow.

The numbers are taken as they are stored, without any scale or gamma.
"""

from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageSequence

from rsvrg.errors import InputError
from rsvrg.files.catalog import UNNAMED, Catalog, Entry

_SAMPLE_AXIS = "S"  # tifffile's name for the axis of the colours
_PNG_DEPTH_BYTE = 24


def tiff_catalog(path: Path) -> Catalog:
    """List the image of a TIFF file, or its stack of pages."""
    with tifffile.TiffFile(path) as file:
        all_series = _full_size_series(file)
        if len({(series.shape, series.axes) for series in all_series}) != 1:
            raise InputError(
                f"{path} holds {len(all_series)} images, which do not make one stack. "
                "Save the one that you need by itself."
            )
        first = all_series[0]
        shape = first.shape if len(all_series) == 1 else (len(all_series), *first.shape)
        colour_axis = None
        if _SAMPLE_AXIS in first.axes:
            colour_axis = first.axes.index(_SAMPLE_AXIS) - len(first.axes)

    grey_shape = shape if colour_axis is None else tuple(np.delete(shape, colour_axis).tolist())
    return {UNNAMED: Entry(grey_shape, load=partial(_load_tiff, path, shape, colour_axis))}


def png_catalog(path: Path) -> Catalog:
    """List the image of a PNG file."""
    with Image.open(path) as image:
        return {UNNAMED: Entry((image.height, image.width), load=partial(_load_png, path))}


def _full_size_series(file: tifffile.TiffFile) -> list[tifffile.TiffPageSeries]:
    """All but the thumbnails. A program that writes page by page makes a series of each."""
    return [series for series in file.series if not series.keyframe.is_reduced]


def _load_tiff(path: Path, shape: tuple[int, ...], colour_axis: int | None) -> np.ndarray:
    with tifffile.TiffFile(path) as file:
        all_series = _full_size_series(file)
        if all_series[0].keyframe.compression in tifffile.TIFF.DECOMPRESSORS:
            pages = [series.asarray() for series in all_series]
        else:  # For LZW and some others, tifffile needs a further package, but Pillow does not.
            with Image.open(path) as image:
                pages = [np.asarray(page) for page in ImageSequence.Iterator(image)]
    values = np.reshape(pages, shape)
    return values if colour_axis is None else _grey(np.moveaxis(values, colour_axis, -1), path)


def _load_png(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        depth = file.read(_PNG_DEPTH_BYTE + 1)[-1]
    with Image.open(path) as image:
        values = np.asarray(image.convert("RGBA") if image.mode == "P" else image)
    if values.ndim == 2:
        return values
    if depth > 8:  # Pillow would drop the lower half of the bits.
        raise InputError(f"{path} has several channels of 16 bits. Save it with one, or as TIFF.")
    return _grey(values, path)


def _grey(channels: np.ndarray, path: Path) -> np.ndarray:
    """One channel of an image whose colours are all equal. Any transparency is left out."""
    colours = channels[..., :3] if channels.shape[-1] >= 3 else channels[..., :1]
    if (colours != colours[..., :1]).any():
        raise InputError(
            f"{path} is a colour image. Save it in grey, or each colour in a file of its own."
        )
    return colours[..., 0]
