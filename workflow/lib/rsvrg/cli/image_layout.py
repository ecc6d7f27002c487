"""How the entries of x make an image, by the flags --shape and --pixels."""

import math
import re
from argparse import Namespace
from dataclasses import dataclass

from rsvrg.arrays import Array
from rsvrg.cli.solve_inputs import is_from_matlab
from rsvrg.errors import InputError
from rsvrg.parts.regularizer import checked_shape, fitted_shape

IMAGE_SUFFIXES = (".tif", ".tiff", ".png")
# By default, a square number of unknowns is drawn as an image if it is at least this large.
SMALLEST_IMAGE = 48**2


@dataclass(frozen=True)
class ImageLayout:
    """The image's shape, and whether x runs through it by "rows" or by "columns"."""

    shape: tuple[int, ...]
    order: str
    is_stated: bool  # The shape comes from --shape, and is no guess.

    @property
    def shape_by_rows(self) -> tuple[int, ...]:
        """The shape for `solve`, which always goes by rows."""
        return self.shape if self.order == "rows" else self.shape[::-1]

    def image(self, x: Array) -> Array:
        """x in this shape. Any further axis, as for several solutions, stays last."""
        return x.reshape(*self.shape, *x.shape[1:], order="C" if self.order == "rows" else "F")


def read_layout(options: Namespace, unknowns: int) -> ImageLayout | None:
    """The layout that the flags give or that a square suggests, or None if x is no image."""
    suffix = options.output.suffix.lower() if options.output else ""
    writes_image = suffix in IMAGE_SUFFIXES
    if options.pixels and not (options.shape or writes_image or options.plot is not None):
        raise InputError("--pixels is for an image. Add --plot or --shape.")
    order = options.pixels or ("columns" if is_from_matlab(options.matrix) else "rows")

    layout = None
    if options.shape is not None:
        layout = ImageLayout(_read_shape(options.shape, unknowns), order, is_stated=True)
        if options.grid and len(layout.shape) > 1:
            raise InputError("--grid is for a curve, but --shape makes x an image. Keep one.")
    elif options.pixels or writes_image or unknowns >= SMALLEST_IMAGE:
        side = math.isqrt(unknowns)
        if side**2 == unknowns and not options.grid and not options.all_columns:
            layout = ImageLayout((side, side), order, is_stated=False)
        elif options.pixels:
            raise InputError(
                f"--pixels draws one x as a square image, and A has {unknowns} columns. It needs "
                "--shape, or a square number of them and neither --grid nor --all-columns."
            )

    if writes_image:
        _check_image_file(options, suffix, layout)
    return layout


def _read_shape(text: str, unknowns: int) -> tuple[int, ...]:
    sides = re.split(r"[x×*,\s]+", text.lower().strip(" ()[],"))
    if not all(re.fullmatch(r"-1|\d+", side) for side in sides):
        raise InputError(f"--shape is {text!r}. Give the height and the width, as in 256x256.")
    return fitted_shape(checked_shape(tuple(map(int, sides))), unknowns)


def _check_image_file(options: Namespace, suffix: str, layout: ImageLayout | None) -> None:
    if options.all_columns:
        raise InputError(f"{options.output} can hold one x, but not --all-columns. Write a .npy.")
    if layout is None or len(layout.shape) == 1:
        raise InputError(f"{options.output} needs x as an image. Give --shape, as in 200x300.")
    if suffix == ".png" and len(layout.shape) > 2:
        raise InputError(f"{options.output} cannot hold a volume. Write a .tif or a .npy.")
