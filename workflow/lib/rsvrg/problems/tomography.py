"""Parallel-beam tomography: find an image f on [-1, 1]² from its integrals along rays.

    ∫ f(s cos θ - t sin θ, s sin θ + t cos θ) dt = g(θ, s)

This is the Radon transform. The ray with the angle θ and the offset s is the line
x cos θ + y sin θ = s, and a view is all the rays of one angle. The solution is the phantom of Shepp
and Logan (1974), with Toft's higher contrast.

An entry of the matrix is the length of a ray inside a pixel. The rows run view by view, and the
pixels row by row from the top left.
"""

from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.problems import Problem, midpoints

DIMENSIONS = 2
SHORTEST_SEGMENT = 1e-12  # A shorter piece of a ray is rounding, where it passes a pixel's corner.

# Each ellipse has a density, two half-axes, the x and y of its centre, and a tilt in degrees.
ELLIPSES = (
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0.0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
)


def make(size: int, views: int | None = None) -> Problem:
    """Build the problem.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.
    views : int, optional
        The number of angles in [0, π). By default there are as many as a view has rays.

    Returns
    -------
    Problem
        Its matrix is sparse, and the rows of each view form a group.
    """
    if views is not None and not (isinstance(views, Integral) and views >= 1):
        raise InputError(f"views must be a whole number from 1, not {views!r}.")

    angles, offsets = geometry(size, views)
    matrix = sparse.vstack([view_matrix(size, angle, offsets) for angle in angles], format="csr")
    rows_by_view = np.split(np.arange(matrix.shape[0]), len(angles))
    return Problem(matrix, solution=phantom(size), groups=rows_by_view)


def geometry(size: int, views: int | None = None) -> tuple[Array, Array]:
    """Place the rays. Those of a view are one pixel apart, and cover the diagonal of the image.

    Parameters
    ----------
    size, views
        As for `make`.

    Returns
    -------
    angles : array
        The θ of each view.
    offsets : array
        The s of each ray in a view.
    """
    # An even number of midpoints keeps every ray off the axes, where it would graze pixel edges.
    rays = 2 * round(size / np.sqrt(2))
    angles, _ = midpoints(0, np.pi, views or rays)
    offsets, _ = midpoints(-rays / size, rays / size, rays)
    return angles, offsets


def view_matrix(size: int, angle: float, offsets: Array) -> sparse.csr_array:
    """Build the matrix of one view, with a row for each offset."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    s = offsets[:, None]

    # The lines between the pixels cut each ray into segments, at these values of t.
    edges = np.linspace(-1, 1, size + 1)
    at_vertical_edges = (s * cos - edges) / sin
    at_horizontal_edges = (edges - s * sin) / cos
    crossings = np.sort(np.hstack([at_vertical_edges, at_horizontal_edges]))
    lengths = np.diff(crossings)

    # The middle of a segment tells which pixel it lies in.
    t = crossings[:, :-1] + lengths / 2
    x = s * cos - t * sin
    y = s * sin + t * cos
    inside = (np.abs(x) < 1) & (np.abs(y) < 1) & (lengths > SHORTEST_SEGMENT)
    pixel_row = (1 - y[inside]) * size // 2
    pixel_column = (1 + x[inside]) * size // 2

    rays = np.nonzero(inside)[0].astype(np.int32)
    pixels = (pixel_row * size + pixel_column).astype(np.int32)
    return sparse.csr_array((lengths[inside], (rays, pixels)), shape=(len(offsets), size**2))


def phantom(size: int, ellipses: Iterable[Sequence[float]] = ELLIPSES) -> Array:
    """Draw an image made of ellipses, whose densities add up where they overlap.

    Parameters
    ----------
    size : int
        The side of the image, in pixels.
    ellipses : iterable of sequences
        Six numbers for each ellipse, as in `ELLIPSES`.

    Returns
    -------
    array, shape (size²,)
        The density at the centre of each pixel.
    """
    # A point is held as x + iy, so that a rotation is a product.
    t, _ = midpoints(-1, 1, size)
    points = (t[None, :] - 1j * t[:, None]).ravel()

    image = np.zeros(size**2)
    for density, half_width, half_height, x, y, tilt in ellipses:
        untilted = (points - complex(x, y)) * np.exp(-1j * np.radians(tilt))
        inside = np.hypot(untilted.real / half_width, untilted.imag / half_height) <= 1
        image[inside] += density
    return image
