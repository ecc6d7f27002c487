"""The simulated scan, and the kinds of image that it is given."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.problems import Problem, tomography

MAX_EPOCHS = 200  # for any method on the scan
DISC_COUNT = 8

# A phantom is a table with a row for each ellipse. These are its columns.
DENSITY = 0
HALF_AXES = slice(1, 3)
CENTRE = slice(3, 5)
TILT = 5  # in degrees

SPOT = (0.5, 0.06, 0.06, 0.35, -0.45, 0)  # a small bright disc, as a row of that table


def views(side: int) -> int:
    """The number of views for an image of `side` × `side` pixels: 240 for a side of 256."""
    return round(side * 15 / 16)


def scanner(side: int) -> Problem:
    """Parallel-beam tomography of the Shepp-Logan phantom, on `side` × `side` pixels."""
    return tomography.make(side, views(side))


def measured(matrix: Operator, image: Array, epsilon: float, rng: np.random.Generator) -> Array:
    """Simulate the data of an image, with the paper's noise.

    Parameters
    ----------
    matrix : array, sparse array or LinearOperator
        A.
    image : array
        The true solution x†.
    epsilon : float
        The noise level ε.
    rng : Generator
        It draws ξ, which is standard normal.

    Returns
    -------
    array
        y = Ax† + ε‖Ax†‖∞ ξ.
    """
    exact = matrix @ image
    return exact + epsilon * np.abs(exact).max() * rng.standard_normal(len(exact))


def error(x: Array, truth: Array) -> float:
    """The relative error ‖x - x†‖/‖x†‖."""
    return float(norm(x - truth) / norm(truth))


def cgls_iterates(matrix: Operator, y: Array) -> Iterator[Array]:
    """Yield the iterates of CGLS, without the checks of `solve`. Each overwrites the last."""
    cgls = ConjugateGradients(matrix, y)
    for _ in range(MAX_EPOCHS):
        cgls.step()
        yield cgls.x


def head(side: int, rng: np.random.Generator) -> Array:
    """Draw a Shepp-Logan phantom whose inner ellipses are changed, and which is then stretched."""
    ellipses = np.array(tomography.ELLIPSES)

    inner = ellipses[2:]  # The first two ellipses make the skull.
    count = len(inner)
    inner[:, DENSITY] *= rng.uniform(0.5, 1.5, count)
    inner[:, HALF_AXES] *= rng.uniform(0.8, 1.2, (count, 2))
    inner[:, CENTRE] += rng.uniform(-0.04, 0.04, (count, 2))
    inner[:, TILT] += rng.uniform(-10, 10, count)

    stretch = rng.uniform(0.95, 1.05, 2)  # There is a factor for each direction.
    ellipses[:, HALF_AXES] *= stretch
    ellipses[:, CENTRE] *= stretch
    return tomography.phantom(side, ellipses.tolist())


def head_with_spot(side: int, rng: np.random.Generator) -> Array:
    """Draw a head with a bright spot, where no example has one."""
    return head(side, rng) + tomography.phantom(side, [SPOT])


def discs(side: int, rng: np.random.Generator) -> Array:
    """Draw a few random discs, which look like no head."""
    densities = rng.uniform(0.2, 0.6, DISC_COUNT)
    radii = rng.uniform(0.1, 0.25, DISC_COUNT)
    centres = rng.uniform(-0.6, 0.6, (DISC_COUNT, 2))
    tilts = np.zeros(DISC_COUNT)
    ellipses = np.column_stack([densities, radii, radii, centres, tilts])
    return tomography.phantom(side, ellipses.tolist())


# Each kind of image, with the function that draws one from the side and a generator.
KINDS: dict[str, Callable[[int, np.random.Generator], Array]] = {
    "head": head,
    "head with a spot": head_with_spot,
    "discs": discs,
}
