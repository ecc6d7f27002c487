"""Two collections of everyday matrices and solutions. `solve` was tuned on kinds like the first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.random import Generator
from scipy import interpolate, linalg

from rsvrg.arrays import Array


@dataclass(frozen=True)
class Collection:
    sizes: tuple[int, ...]
    levels: tuple[float, ...]  # of white noise, relative to the largest datum
    matrices: Callable[[int, Generator], dict[str, dict[str, Array]]]  # by kind and name
    solutions: Callable[[Array, Generator], dict[str, Array]]  # on a grid in [0, 1]


def grid(count: int) -> Array:
    return np.linspace(0, 1, 2 * count + 1)[1::2]


def _gaps(rows: int, columns: int) -> Array:
    return np.subtract.outer(grid(rows), grid(columns))


def _peaks(t: Array, places: Array, width: float) -> Array:
    return np.exp(-((np.subtract.outer(t, places) / width) ** 2))


def _familiar_matrices(n: int, rng: Generator) -> dict[str, dict[str, Array]]:
    t, radii = grid(n), np.linspace(0, 1, n + 1)
    category = np.resize(np.arange(n - 1), 4 * n)[:, None] == np.arange(n - 1)
    rates = 1 / np.geomspace(0.02, 5, n)
    return {
        "well-posed": {
            "uniform": rng.uniform(size=(n, n)),
            "normal": rng.normal(size=(n, n)),
            "wide": rng.uniform(size=(n // 2, n)),
            "autocovariance": 0.9 ** (n * np.abs(_gaps(n, n))),
        },
        "regression": {
            "tall": rng.uniform(size=(3 * n, n)),
            "mixed units": rng.normal(size=(3 * n, n)) * rng.choice([1, 10, 100, 1000], n),
            "categories": np.insert(1.0 * category, 0, 1, axis=1),
            "powers": np.vander(10 * grid(3 * n), min(5, n // 3), increasing=True),
        },
        "mildly ill-posed": {
            "running sum": np.tri(n),
            "onion peeling": np.diff(np.sqrt((radii**2 - radii[:n, None] ** 2).clip(min=0))),
            "loaded string": np.minimum.outer(t, t) - np.outer(t, t),
        },
        "severely ill-posed": {
            "Gaussian blur": _peaks(t, t, 0.07),
            "decays": np.exp(-np.outer(np.geomspace(0.01, 10, 3 * n), rates)),
            "few sensors": 1 / (_gaps(n // 2, n) ** 2 + 0.01),
        },
    }


def _familiar_solutions(t: Array, rng: Generator) -> dict[str, Array]:
    return {
        "smooth": np.sin(4 * t) + 1,
        "uniform": rng.uniform(size=len(t)),
        "normal": rng.normal(size=len(t)),
        "box": np.where((t > 0.28) & (t < 0.72), 1.0, 0.0),
        "peaks": _peaks(t, np.linspace(0.15, 0.83, 5), 0.03).sum(axis=1) + 0.01,
    }


def _fresh_matrices(n: int, rng: Generator) -> dict[str, dict[str, Array]]:
    t, lags = grid(n), n * _gaps(n, n)
    pairs = np.triu(rng.random((n, n)) < 4 / n, 1)
    links = 1.0 * (pairs | pairs.T)
    factors = rng.normal(size=(5 * n, 3)) @ rng.normal(size=(3, n))
    knots = np.r_[[0] * 3, np.linspace(0, 1, n - 2), [1] * 3]
    splines = interpolate.BSpline.design_matrix(np.sort(rng.random(4 * n)), knots, 3)
    ends = np.sort(rng.random((2 * n, 2)))
    return {
        "well-posed": {
            "network": np.diag(links.sum(axis=1) + 0.1) - links,
            "coded mask": linalg.circulant(1.0 * (rng.random(n) < 0.5)),
            "input-output": np.eye(n) - 0.8 * rng.dirichlet(np.full(n, 0.3), n),
            "few frequencies": np.cos(np.pi * np.outer(rng.permutation(n)[: 2 * n // 3], t)),
        },
        "regression": {
            "collinear": factors + 0.1 * rng.normal(size=factors.shape),
            "splines": splines.toarray(),
            "Chebyshev": chebyshev.chebvander(rng.uniform(-1, 1, 3 * n), n // 3),
            "spectra": _peaks(grid(6 * n), rng.random(n // 3), 0.04),
        },
        "mildly ill-posed": {
            "moving average": 1.0 * (np.abs(lags) < 2.5),
            "slow sensor": np.tril(np.exp(-8 * np.abs(_gaps(n, n)))),
            "travel times": 1.0 * ((ends[:, :1] < t) & (t < ends[:, 1:])),
        },
        "severely ill-posed": {
            "Hilbert": linalg.hilbert(n),
            "band limit": np.sinc(12 * _gaps(2 * n, n)),
            "dipoles": _gaps(n, n) / (_gaps(n, n) ** 2 + 0.04) ** 1.5,
        },
    }


def _fresh_solutions(t: Array, rng: Generator) -> dict[str, Array]:
    return {
        "ramp": 3 * t - 1,
        "random walk": rng.normal(size=len(t)).cumsum(),
        "spikes": np.where(rng.permutation(len(t)) < 3, rng.uniform(1, 3, len(t)), 0),
        "chirp": np.exp(-2 * t) * np.cos(25 * t**2),
        "lognormal": rng.lognormal(size=len(t)),
    }


COLLECTIONS = {
    "familiar": Collection((12, 40, 150), (0, 1e-4, 1e-2), _familiar_matrices, _familiar_solutions),
    "fresh": Collection((16, 60, 200), (0, 1e-3, 3e-2), _fresh_matrices, _fresh_solutions),
}
