"""Write solutions in the format that a file's name asks for."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from rsvrg.arrays import Array
from rsvrg.cli.image_layout import IMAGE_SUFFIXES, ImageLayout
from rsvrg.solving.solution import Solution

SUFFIXES = (".csv", ".txt", ".npy", ".npz", ".mat", *IMAGE_SUFFIXES)
FORMAT_VERSION = 1
# The attributes of a solution that .npz and .mat files hold.
STORED_FIELDS = (
    "x",
    "std",
    "truncation",
    "strength",
    "noise_level",
    "noise_std",
    "residual",
    "reason",
    "converged",
    "epochs",
)
Solutions = Solution | list[Solution]  # A list has a solution for each column of y.


def encode(solutions: Solutions, path: Path, layout: ImageLayout | None = None) -> bytes:
    """Encode solutions as the content of a file.

    Parameters
    ----------
    solutions : Solution or list of Solution
        For a list, the last axis of each array runs over the solutions.
    path : Path
        The file, whose suffix chooses the format. It is not written.
    layout : ImageLayout, optional
        An image file needs it. An array gets its shape only if the user has stated that.

    Returns
    -------
    bytes
        x alone, or for .npz and .mat all `STORED_FIELDS`, the format's version and any warnings.
    """
    buffer = io.BytesIO()
    variables = _variables(solutions)
    suffix = path.suffix.lower()
    if layout and (layout.is_stated or suffix in IMAGE_SUFFIXES):
        for name in {"x", "std"} & set(variables):
            variables[name] = layout.image(variables[name])

    match suffix:
        case ".npy":
            np.save(buffer, variables["x"])
        case ".npz":
            np.savez(buffer, **variables)
        case ".mat":
            scipy.io.savemat(buffer, variables, oned_as="column")
        case ".tif" | ".tiff":
            _write_tiff(buffer, variables["x"])
        case ".png":
            _write_png(buffer, variables["x"])
        case _:
            return as_text(solutions).encode()
    return buffer.getvalue()


def _write_tiff(file: io.BytesIO, image: Array) -> None:
    """Few viewers open double precision, so the numbers are single where that can hold them."""
    import tifffile

    single = np.finfo(np.float32)
    fits_single = single.tiny / single.eps < np.abs(image).max() < single.max or not image.any()
    stored = image.astype(np.float32) if fits_single else image
    tifffile.imwrite(file, stored, photometric="minisblack")


def _write_png(file: io.BytesIO, image: Array) -> None:
    """16 bits of grey, from the least value to the largest. The file's text says what those are."""
    from PIL import Image, PngImagePlugin

    black = float(image.min())
    white = float(image.max())
    shares = (image - black) / (white - black or 1.0)
    levels = np.rint(shares * np.iinfo(np.uint16).max).astype(np.uint16)
    text = PngImagePlugin.PngInfo()
    text.add_text("Description", f"black = {black!r}, white = {white!r}")
    Image.fromarray(levels).save(file, "PNG", pnginfo=text)


def as_text(solutions: Solutions) -> str:
    """Write x as CSV in full precision, with a column for each solution."""
    x = _field(solutions, "x")
    rows = x.reshape(len(x), -1).tolist()
    lines = [",".join(map(repr, row)) + "\n" for row in rows]
    return "".join(lines)


def warnings_of(solutions: Solutions) -> list[str]:
    """List all warnings. For a list of solutions, each begins with the number of its column."""
    if isinstance(solutions, Solution):
        return list(solutions.warnings)

    sentences = []
    for number, solution in enumerate(solutions, start=1):
        sentences += [f"Column {number}: {warning}" for warning in solution.warnings]
    return sentences


def _variables(solutions: Solutions) -> dict[str, Any]:
    """Collect the variables of a .npz or .mat file, by name."""
    variables = {}
    for name in STORED_FIELDS:
        value = _field(solutions, name)
        if value is not None:
            variables[name] = value
    variables["format_version"] = FORMAT_VERSION

    sentences = warnings_of(solutions)
    if sentences:
        variables["warnings"] = np.array(sentences)
    return variables


def _field(solutions: Solutions, name: str) -> Any:
    """Get one attribute. For a list, stack it along a last axis, with NaN where it is None."""
    if isinstance(solutions, Solution):
        return getattr(solutions, name)

    values = [getattr(solution, name) for solution in solutions]
    present = [value for value in values if value is not None]
    if not present:
        return None
    gap = np.full(np.shape(present[0]), np.nan)
    return np.stack([gap if value is None else value for value in values], axis=-1)
