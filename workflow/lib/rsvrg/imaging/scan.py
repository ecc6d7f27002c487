"""The simulated scan, and the kinds of image that it is given."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.problems import Problem, tomography

MAX_EPOCHS = 200
PAST_BEST = 1.2  # a run ends once its error is this many times its least


def views(side: int) -> int:
    return round(side * 15 / 16)


def scanner(side: int) -> Problem:
    return tomography.make(side, views(side))


def measured(matrix: Operator, image: Array, epsilon: float, rng: np.random.Generator) -> Array:
    """With noise as in the paper: ε times the largest entry, for each entry."""
    exact = matrix @ image
    return exact + epsilon * np.abs(exact).max() * rng.standard_normal(len(exact))


def error(x: Array, truth: Array) -> float:
    return float(norm(x - truth) / norm(truth))


def cgls_iterates(matrix: Operator, y: Array) -> Iterator[Array]:
    """Bare CGLS, with two products a step and no check. Each iterate overwrites the last."""
    run = ConjugateGradients(matrix, y)
    for _ in range(MAX_EPOCHS):
        run.step()
        yield run.x


def head(side: int, rng: np.random.Generator) -> Array:
    """The Shepp-Logan phantom, with the whole stretched and each inner ellipse changed."""
    ellipses = np.array(tomography.ELLIPSES)
    inner = ellipses[2:]
    inner[:, 0] *= rng.uniform(0.5, 1.5, len(inner))
    inner[:, 1:3] *= rng.uniform(0.8, 1.2, (len(inner), 2))
    inner[:, 3:5] += rng.uniform(-0.04, 0.04, (len(inner), 2))
    inner[:, 5] += rng.uniform(-10, 10, len(inner))
    ellipses[:, 1:5] *= np.tile(rng.uniform(0.95, 1.05, 2), 2)
    return tomography.phantom(side, ellipses.tolist())


def head_with_spot(side: int, rng: np.random.Generator) -> Array:
    """A head with a bright spot where no example has one."""
    return head(side, rng) + tomography.phantom(side, [(0.5, 0.06, 0.06, 0.35, -0.45, 0)])


def discs(side: int, rng: np.random.Generator) -> Array:
    densities, radii = rng.uniform(0.2, 0.6, 8), rng.uniform(0.1, 0.25, 8)
    ellipses = np.column_stack([densities, radii, radii, rng.uniform(-0.6, 0.6, (8, 2)), [0] * 8])
    return tomography.phantom(side, ellipses.tolist())


KINDS: dict[str, Callable[[int, np.random.Generator], Array]] = {
    "head": head,
    "head with a spot": head_with_spot,
    "discs": discs,
}
