"""Two collections of everyday matrices and solutions, on which accuracy.py scores `solve`.

The model behind `solve` was tuned on systems like those in the "familiar" collection. The "fresh"
collection holds other kinds.

All the random matrices and solutions of a collection come from one generator. So a change in the
order of the draws changes the systems, and with them the scores in docs/solve.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.random import Generator
from scipy import interpolate, linalg

from rsvrg.arrays import Array

Matrices = dict[str, dict[str, Array]]  # By kind of system, and then by name.


@dataclass(frozen=True)
class Collection:
    """Test systems: each matrix at each size, with each solution at each noise level.

    Attributes
    ----------
    sizes : tuple of int
        The sizes n. Most matrices have n columns, and some regressions have fewer.
    noise_levels : tuple of float
        The standard deviations of the white noise, relative to the largest entry of the data.
    matrices : callable
        Makes the matrices of one size.
    solutions : callable
        Makes the true solutions, by name, from their grid points in [0, 1].
    """

    sizes: tuple[int, ...]
    noise_levels: tuple[float, ...]
    matrices: Callable[[int, Generator], Matrices]
    solutions: Callable[[Array, Generator], dict[str, Array]]


def grid(count: int) -> Array:
    """The midpoints of `count` equal parts of [0, 1]."""
    return np.linspace(0, 1, 2 * count + 1)[1::2]


def _offsets(rows: int, columns: int) -> Array:
    """The matrix of s_i - t_j, where s and t are grids with so many points."""
    return np.subtract.outer(grid(rows), grid(columns))


def _peaks(t: Array, centres: Array, width: float) -> Array:
    """A Gaussian peak in each column, sampled at the points t."""
    return np.exp(-((np.subtract.outer(t, centres) / width) ** 2))


def _categories(n: int) -> Array:
    """A regression on a constant and on indicators of n - 1 categories, which add up to it."""
    categories = np.arange(n - 1)
    category_of_row = np.resize(categories, 4 * n)
    indicators = (category_of_row[:, None] == categories).astype(float)
    return np.insert(indicators, 0, values=1, axis=1)


def _onion_peeling(n: int) -> Array:
    """Half the length of each of n parallel rays inside each of n concentric rings."""
    radii = np.linspace(0, 1, n + 1)
    ray_offsets = radii[:n, None]
    half_chords = np.sqrt((radii**2 - ray_offsets**2).clip(min=0))
    return np.diff(half_chords)


def _decays(n: int) -> Array:
    """An exponential decay in each column."""
    times = np.geomspace(0.01, 10, 3 * n)
    rates = 1 / np.geomspace(0.02, 5, n)
    return np.exp(-np.outer(times, rates))


def _familiar_matrices(n: int, rng: Generator) -> Matrices:
    t = grid(n)
    return {
        "well-posed": {
            "uniform": rng.uniform(size=(n, n)),
            "normal": rng.normal(size=(n, n)),
            "wide": rng.uniform(size=(n // 2, n)),
            "autocovariance": 0.9 ** (n * np.abs(_offsets(n, n))),
        },
        "regression": {
            "tall": rng.uniform(size=(3 * n, n)),
            "mixed units": rng.normal(size=(3 * n, n)) * rng.choice([1, 10, 100, 1000], n),
            "categories": _categories(n),
            "powers": np.vander(10 * grid(3 * n), min(5, n // 3), increasing=True),
        },
        "mildly ill-posed": {
            "running sum": np.tri(n),
            "onion peeling": _onion_peeling(n),
            "loaded string": np.minimum.outer(t, t) - np.outer(t, t),
        },
        "severely ill-posed": {
            "Gaussian blur": _peaks(t, centres=t, width=0.07),
            "decays": _decays(n),
            "few sensors": 1 / (_offsets(n // 2, n) ** 2 + 0.01),
        },
    }


def _familiar_solutions(t: Array, rng: Generator) -> dict[str, Array]:
    five_peaks = _peaks(t, centres=np.linspace(0.15, 0.83, 5), width=0.03)
    return {
        "smooth": np.sin(4 * t) + 1,
        "uniform": rng.uniform(size=len(t)),
        "normal": rng.normal(size=len(t)),
        "box": np.where((t > 0.28) & (t < 0.72), 1.0, 0.0),
        "peaks": five_peaks.sum(axis=1) + 0.01,
    }


def _network(n: int, rng: Generator) -> Array:
    """The Laplacian of a random graph with about four links at each node, plus 0.1 I."""
    linked = np.triu(rng.random((n, n)) < 4 / n, k=1)
    adjacency = (linked | linked.T).astype(float)
    return np.diag(adjacency.sum(axis=1) + 0.1) - adjacency


def _splines(n: int, rng: Generator) -> Array:
    """The n cubic B-splines on equally spaced knots, sampled at random points."""
    degree = 3
    knots = np.pad(np.linspace(0, 1, n - 2), degree, mode="edge")
    points = np.sort(rng.random(4 * n))
    return interpolate.BSpline.design_matrix(points, knots, degree).toarray()


def _travel_times(n: int, rng: Generator) -> Array:
    """Each row adds up x over a random interval."""
    t = grid(n)
    intervals = np.sort(rng.random((2 * n, 2)))
    starts = intervals[:, :1]
    ends = intervals[:, 1:]
    return ((starts < t) & (t < ends)).astype(float)


def _few_frequencies(n: int, rng: Generator) -> Array:
    """A random two thirds of the rows of a cosine transform."""
    frequencies = rng.permutation(n)[: 2 * n // 3]
    return np.cos(np.pi * np.outer(frequencies, grid(n)))


def _fresh_matrices(n: int, rng: Generator) -> Matrices:
    offsets = _offsets(n, n)
    network = _network(n, rng)
    rank_three = rng.normal(size=(5 * n, 3)) @ rng.normal(size=(3, n))
    splines = _splines(n, rng)
    travel_times = _travel_times(n, rng)
    mask = (rng.random(n) < 0.5).astype(float)
    return {
        "well-posed": {
            "network": network,
            "coded mask": linalg.circulant(mask),
            "input-output": np.eye(n) - 0.8 * rng.dirichlet(np.full(n, 0.3), n),
            "few frequencies": _few_frequencies(n, rng),
        },
        "regression": {
            "collinear": rank_three + 0.1 * rng.normal(size=rank_three.shape),
            "splines": splines,
            "Chebyshev": chebyshev.chebvander(rng.uniform(-1, 1, 3 * n), n // 3),
            "spectra": _peaks(grid(6 * n), centres=rng.random(n // 3), width=0.04),
        },
        "mildly ill-posed": {
            "moving average": (np.abs(n * offsets) < 2.5).astype(float),
            "slow sensor": np.tril(np.exp(-8 * np.abs(offsets))),
            "travel times": travel_times,
        },
        "severely ill-posed": {
            "Hilbert": linalg.hilbert(n),
            "band limit": np.sinc(12 * _offsets(2 * n, n)),
            "dipoles": offsets / (offsets**2 + 0.04) ** 1.5,
        },
    }


def _fresh_solutions(t: Array, rng: Generator) -> dict[str, Array]:
    return {
        "ramp": 3 * t - 1,
        "random walk": rng.normal(size=len(t)).cumsum(),
        "spikes": _three_spikes(len(t), rng),
        "chirp": np.exp(-2 * t) * np.cos(25 * t**2),
        "lognormal": rng.lognormal(size=len(t)),
    }


def _three_spikes(length: int, rng: Generator) -> Array:
    has_spike = rng.permutation(length) < 3
    heights = rng.uniform(1, 3, length)
    return np.where(has_spike, heights, 0)


COLLECTIONS = {
    "familiar": Collection(
        sizes=(12, 40, 150),
        noise_levels=(0, 1e-4, 1e-2),
        matrices=_familiar_matrices,
        solutions=_familiar_solutions,
    ),
    "fresh": Collection(
        sizes=(16, 60, 200),
        noise_levels=(0, 1e-3, 3e-2),
        matrices=_fresh_matrices,
        solutions=_fresh_solutions,
    ),
}
