"""Parallel-beam tomography of the modified Shepp-Logan phantom on [-1, 1]².

An entry is the length of a ray inside a pixel. Rays are one pixel apart and cover the diagonal;
by default there are as many views in [0, π) as rays in each. The rows run view by view, and the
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

# Density, half-axes, centre and tilt in degrees (Shepp and Logan 1974, with Toft's contrast).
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
    if views is not None and not (isinstance(views, Integral) and views >= 1):
        raise InputError(f"views must be a whole number from 1, not {views!r}.")
    angles, offsets = geometry(size, views)
    matrix = sparse.vstack([_view(size, angle, offsets) for angle in angles], format="csr")
    return Problem(matrix, phantom(size), np.split(np.arange(matrix.shape[0]), len(angles)))


def geometry(size: int, views: int | None = None) -> tuple[Array, Array]:
    """The angles θ and offsets s of the rays x cos θ + y sin θ = s."""
    rays = 2 * round(size / np.sqrt(2))
    # An even number of midpoints keeps every ray off the axes, where it would graze pixel edges.
    return midpoints(0, np.pi, views or rays)[0], midpoints(-rays / size, rays / size, rays)[0]


def _view(size: int, angle: float, offsets: Array) -> sparse.csr_array:
    cos, sin, s = np.cos(angle), np.sin(angle), offsets[:, None]
    edges = np.linspace(-1, 1, size + 1)
    crossings = np.sort(np.hstack([(s * cos - edges) / sin, (edges - s * sin) / cos]))
    lengths = np.diff(crossings)
    middle = crossings[:, :-1] + lengths / 2
    x, y = s * cos - middle * sin, s * sin + middle * cos
    inside = (np.abs(x) < 1) & (np.abs(y) < 1) & (lengths > 1e-12)
    row, column = ((1 - y[inside]) * size // 2, (1 + x[inside]) * size // 2)
    where = np.array([np.nonzero(inside)[0], row * size + column], dtype=np.int32)
    return sparse.csr_array((lengths[inside], tuple(where)), shape=(len(offsets), size**2))


def phantom(size: int, ellipses: Iterable[Sequence[float]] = ELLIPSES) -> Array:
    t, _ = midpoints(-1, 1, size)
    points = (t[None, :] - 1j * t[:, None]).ravel()
    image = np.zeros(size**2)
    for density, a, b, x, y, tilt in ellipses:
        local = (points - complex(x, y)) * np.exp(-1j * np.radians(tilt))
        image += density * (np.hypot(local.real / a, local.imag / b) <= 1)
    return image
