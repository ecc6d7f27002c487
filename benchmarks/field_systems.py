"""Systems from many fields, on which fields.py scores `solve`.

Each function draws one system, and also solves it by a plain method that suits it. The comment
above each group says what the group is meant to show.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.linalg import lstsq, norm
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial.distance import cdist

from rsvrg import Problem, make_problem, solve
from rsvrg.arrays import Array, Integers, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.problems.tomography import phantom

SIDE = 64  # of each scan's image
PEER_STEPS = 300  # The peer on a scan is the best of this many steps of conjugate gradients.


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A call of `solve`, the true x, and the answer of a peer."""

    A: Any
    y: Any
    truth: Array
    peer: Array
    keywords: dict[str, Any] = field(default_factory=dict)
    measure: Array | None = None  # If given, errors are those of `measure @ x`.

    def error(self, x: Array) -> float:
        miss = x - self.truth
        return float(norm(miss if self.measure is None else self.measure @ miss))


def _noisy(A: Operator, truth: Array, std: Array | float, rng: Generator) -> Array:
    return A @ truth + std * rng.normal(size=A.shape[0])


def _least_squares(A: Operator, y: Array) -> Array:
    if sparse.issparse(A):
        return np.linalg.solve((A.T @ A).toarray(), A.T @ y)
    return np.asarray(lstsq(A, y)[0], float)


def _regression(A: Operator, truth: Array, std: float, rng: Generator, **keywords: Any) -> Trial:
    y = _noisy(A, truth, std, rng)
    return Trial(A=A, y=y, truth=truth, peer=_least_squares(A, y), keywords=keywords)


def _best_conjugate_gradients(A: Operator, y: Array, truth: Array) -> Array:
    run = ConjugateGradients(A, y)
    best = run.x.copy()
    for _ in range(PEER_STEPS):
        run.step()
        if norm(run.x - truth) < norm(best - truth):
            best = run.x.copy()
    return best


def _weighted_scan(A: Operator, y: Array, truth: Array, sigma: Array, **keywords: Any) -> Trial:
    peer = _best_conjugate_gradients(sparse.diags_array(1 / sigma) @ A, y / sigma, truth)
    return Trial(A=A, y=y, truth=truth, peer=peer, keywords={"sigma": sigma, **keywords})


def _rows_of_every(period: int, scan: Problem) -> Integers:
    """The rows of one view in each `period`."""
    assert scan.groups is not None
    return np.concatenate(scan.groups[::period])


def _blur(size: int, width: float) -> Array:
    places = np.arange(size)
    return np.exp(-((np.subtract.outer(places, places) / width) ** 2))


# The coefficients of x do not fall with the singular values.


def levelling_network(rng: Generator) -> Trial:
    """Heights of 300 marks, from the differences between each and its four nearest neighbours."""
    marks = rng.random((300, 2))
    neighbours = cdist(marks, marks).argsort(axis=1)[:, 1:5]
    identity = np.eye(len(marks))
    differences = np.repeat(identity, 4, axis=0) - identity[neighbours.ravel()]
    A = np.vstack([differences, identity[::50]])  # A few marks have a known height.
    heights = 40 * np.sin(3 * marks[:, 0]) * np.cos(2 * marks[:, 1])
    return _regression(A, heights, 0.5, rng)


def beam_from_strain_gauges(rng: Generator) -> Trial:
    """The shape of a clamped beam, from two sets of gauges that read its curvature."""
    identity = np.eye(120)
    curvature = np.diff(identity, 2, axis=0)
    A = np.vstack([identity[:2], curvature, curvature])
    t = np.linspace(0, 1, 120)
    deflection = np.asarray(t**2 * (6 - 4 * t + t**2), float)
    return _regression(A, deflection, 1e-4, rng)


def calibration_in_kelvin(rng: Generator) -> Trial:
    """A cubic in the absolute temperature, over 60 degrees."""
    A = np.vander(np.linspace(280, 340, 25), 4, increasing=True)
    coefficients = np.polynomial.Polynomial([1, 0.3, 0.1, 0.04], domain=[280, 340]).convert().coef
    return _regression(A, np.asarray(coefficients, float), 0.004, rng)


def house_prices(rng: Generator) -> Trial:
    """A constant, the floor area, the rooms, the year, the latitude and the plot's area."""
    floor = rng.lognormal(4.8, 0.3, 60)
    rooms = np.round(floor / 30 + rng.normal(0, 0.7, 60))
    year = rng.integers(1950, 2020, 60)
    latitude = rng.normal(47.5, 0.1, 60)
    plot = rng.lognormal(6.5, 0.5, 60)
    A = np.column_stack([np.ones(60), floor, rooms, year, latitude, plot])
    return _regression(A, np.array([-2e7, 2500, 8000, 900, 4e5, 30]), 4e4, rng)


def flat_radial_functions(rng: Generator) -> Trial:
    """Interpolation of a bumpy surface by wide functions. The peer is the best truncation."""
    points = rng.random((250, 2))
    A = 1 / (1 + cdist(points, points, "sqeuclidean") / 0.3)
    surface = np.sin(9 * points[:, 0]) * np.exp(-20 * (points[:, 1] - 0.5) ** 2)
    y = surface + rng.normal(0, 0.002, len(points))

    left, values, right = np.linalg.svd(A)
    fits = np.cumsum(left * (left.T @ y), axis=1)
    level = norm(fits.T - surface, axis=1).argmin() + 1
    peer = right[:level].T @ (left[:, :level].T @ y / values[:level])
    return Trial(A=A, y=y, truth=np.linalg.solve(A, surface), peer=peer, measure=A)


def smoothed_steps(rng: Generator) -> Trial:
    """A series with jumps, under a penalty on its differences. The peer has the best strength."""
    identity = np.eye(300)
    truth = np.repeat(rng.normal(size=6), 50)
    y = _noisy(identity, truth, 0.05, rng)

    L = np.diff(identity, axis=0)
    fits = [np.linalg.solve(identity + weight * L.T @ L, y) for weight in np.logspace(-3, 3, 25)]
    peer = min(fits, key=lambda fit: norm(fit - truth))
    return Trial(A=identity, y=y, truth=truth, peer=peer, keywords={"penalty": 1})


def resistor_ladder(rng: Generator) -> Trial:
    """Exact currents in a ladder whose conductances span six decades. The peer has four digits."""
    conductances = 10 ** rng.uniform(-3, 3, 200)
    differences = np.diff(np.eye(201), axis=0)[:, 1:]
    A = differences.T * conductances @ differences
    currents = rng.random(200)
    truth = np.asarray(np.linalg.solve(A, currents), float)
    return Trial(A=A, y=currents, truth=truth, peer=1.0001 * truth)


# The systems are too large for an exact SVD, and the first steps on them gain little.


def dense_regression_in_mixed_units(rng: Generator) -> Trial:
    """3,500 × 1,200, with columns whose sizes span three decades."""
    A = rng.normal(size=(3500, 1200)) * 10 ** rng.uniform(0, 3, 1200)
    return _regression(A, rng.normal(size=1200), 0.1, rng)


def sparse_regression_in_mixed_units(rng: Generator) -> Trial:
    """40,000 × 2,000, with a constant, and columns whose sizes span three decades."""
    features = sparse.random_array((40_000, 1999), density=0.004, rng=rng, format="csr")
    units = sparse.diags_array(10 ** rng.uniform(-1, 2, 1999))
    A = sparse.hstack([np.ones((40_000, 1)), features @ units], format="csr")
    return _regression(A, rng.normal(size=2000), 0.05, rng)


def uncentred_spectra(rng: Generator) -> Trial:
    """4,000 × 1,100, with entries that vary by a thousandth of their mean."""
    return _regression(rng.normal(1000, 1, (4000, 1100)), rng.normal(size=1100), 0.5, rng)


def long_recording(rng: Generator) -> Trial:
    """A blurred tone of 6,000 samples, under a penalty. The peer has the best strength."""
    size = 6000
    offsets = np.arange(-9, 10)
    weights = np.exp(-((offsets / 4) ** 2))
    A = sparse.diags_array(list(weights), offsets=list(offsets), shape=(size, size), format="csr")
    truth = np.sin(np.arange(size) / 25) + np.linspace(0, 5, size)
    y = _noisy(A, truth, 0.3, rng)

    L = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    fits = [spsolve(A.T @ A + weight * L.T @ L, A.T @ y) for weight in np.logspace(1, 7, 13)]
    peer = min(fits, key=lambda fit: norm(fit - truth))
    return Trial(A=A, y=y, truth=truth, peer=peer, keywords={"penalty": 2})


# The rows or the columns are uneven.


def _counted_scan(rng: Generator, in_blocks: bool) -> Trial:
    scan = make_problem("tomography", SIDE)
    organs = [(1, 0.55, 0.4, 0, 0, 0), (5, 0.1, 0.15, 0.2, 0.1, 20), (3, 0.06, 0.06, -0.3, 0, 0)]
    truth = phantom(SIDE, organs)
    truth *= 3e6 / (scan.matrix @ truth).sum()
    counts = rng.poisson(scan.matrix @ truth).astype(float)
    keywords = {"blocks": scan.groups} if in_blocks else {}
    return _weighted_scan(scan.matrix, counts, truth, np.sqrt(counts.clip(min=1)), **keywords)


def counted_scan(rng: Generator) -> Trial:
    """An emission scan of a small body, in which most rays count nothing."""
    return _counted_scan(rng, in_blocks=False)


def counted_scan_by_sgd(rng: Generator) -> Trial:
    """The same, with a block for each view."""
    return _counted_scan(rng, in_blocks=True)


def scan_with_a_few_long_exposures(rng: Generator) -> Trial:
    """Every tenth view has a twentieth of the noise. SVRG takes a view in each step."""
    scan = make_problem("tomography", SIDE)
    sigma = np.full(scan.matrix.shape[0], 0.01)
    sigma[_rows_of_every(10, scan)] /= 20
    y = _noisy(scan.matrix, scan.solution, sigma, rng)
    return _weighted_scan(scan.matrix, y, scan.solution, sigma, method="svrg", blocks=scan.groups)


def scan_with_sums_over_regions(rng: Generator) -> Trial:
    """Four more rows give the sum of each strip of the image. The peer leaves them out."""
    scan = make_problem("tomography", SIDE)
    sums = sparse.kron(sparse.eye_array(4), np.ones((1, SIDE**2 // 4)))
    A = sparse.vstack([scan.matrix, sums], format="csr")
    y = _noisy(A, scan.solution, 0.005, rng)
    peer = _best_conjugate_gradients(scan.matrix, y[:-4], scan.solution)
    return Trial(A=A, y=y, truth=scan.solution, peer=peer, keywords={"blocks": 45})


def uncentred_regression_by_svrg(rng: Generator) -> Trial:
    """20,000 × 40, with columns whose means are 50 times their spread, in 100 blocks."""
    A = rng.normal(50, 1, (20_000, 40))
    return _regression(A, rng.normal(size=40), 1, rng, method="svrg", blocks=100)


def ratings_by_sgd(rng: Generator) -> Trial:
    """60,000 × 200 indicators, a constant and a price in its own units, in 200 blocks."""
    indicators = sparse.random_array((60_000, 200), density=0.02, rng=rng, format="csr").ceil()
    price = rng.lognormal(3, 0.5, (60_000, 1))
    A = sparse.hstack([indicators, np.ones((60_000, 1)), price], format="csr")
    truth = np.append(rng.normal(size=200), [3, 0.01])
    return _regression(A, truth, 0.5, rng, blocks=200)


def tall_system_by_sgd(rng: Generator) -> Trial:
    """5,000 × 30, with a step on each single row."""
    return _regression(rng.normal(size=(5000, 30)), rng.normal(size=30), 1, rng, method="sgd")


# Some rows are switched off, or are all but exact. The peer is `solve` on the plain system.


def masked_spectrum(rng: Generator) -> Trial:
    """A blur whose saturated readings are masked."""
    A = _blur(150, 4)
    truth = np.sin(np.arange(150) / 12) ** 4
    y = _noisy(A, truth, 0.02, rng)
    is_off = rng.random(150) < 0.15
    readings = np.ma.array(np.where(is_off, 65535, y), mask=is_off)
    return Trial(A=A, y=readings, truth=truth, peer=solve(A[~is_off], y[~is_off]).x)


def scan_with_lost_views(rng: Generator) -> Trial:
    """A fifth of the views are lost, read 0, and have an infinite sigma. SGD takes the views."""
    scan = make_problem("tomography", SIDE)
    y = _noisy(scan.matrix, scan.solution, 0.01, rng)
    is_off = np.isin(np.arange(len(y)), _rows_of_every(5, scan))
    peer = _best_conjugate_gradients(scan.matrix[~is_off], y[~is_off], scan.solution)
    keywords = {"sigma": np.where(is_off, np.inf, 0.01), "blocks": scan.groups}
    return Trial(A=scan.matrix, y=y * ~is_off, truth=scan.solution, peer=peer, keywords=keywords)


def gaps_by_a_huge_sigma(rng: Generator) -> Trial:
    """A running sum in which 40% of the readings are missing, and have the sigma 1e9."""
    A = np.tri(200) / 200
    truth = np.cos(np.arange(200) / 20)
    y = _noisy(A, truth, 0.002, rng)
    is_off = rng.random(200) < 0.4
    peer = solve(A[~is_off], y[~is_off], sigma=0.002).x
    keywords = {"sigma": np.where(is_off, 1e9, 0.002)}
    return Trial(A=A, y=y * ~is_off, truth=truth, peer=peer, keywords=keywords)


def pinned_readings(rng: Generator) -> Trial:
    """A gravity survey in which three readings are exact, and have the sigma 1e-20."""
    survey = make_problem("gravity", 100)
    sigma = np.full(100, 0.02)
    sigma[[5, 50, 90]] = 1e-20
    y = _noisy(survey.matrix, survey.solution, sigma, rng)
    peer = solve(survey.matrix, y, sigma=0.02).x
    return Trial(A=survey.matrix, y=y, truth=survey.solution, peer=peer, keywords={"sigma": sigma})


SYSTEMS: tuple[Callable[[Generator], Trial], ...] = (
    levelling_network,
    beam_from_strain_gauges,
    calibration_in_kelvin,
    house_prices,
    flat_radial_functions,
    smoothed_steps,
    resistor_ladder,
    dense_regression_in_mixed_units,
    sparse_regression_in_mixed_units,
    uncentred_spectra,
    long_recording,
    counted_scan,
    counted_scan_by_sgd,
    scan_with_a_few_long_exposures,
    scan_with_sums_over_regions,
    uncentred_regression_by_svrg,
    ratings_by_sgd,
    tall_system_by_sgd,
    masked_spectrum,
    scan_with_lost_views,
    gaps_by_a_huge_sigma,
    pinned_readings,
)
