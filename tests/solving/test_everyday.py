"""Systems that people bring, beyond smooth and ill-posed ones, against the best J in hindsight."""

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from samples import blur, error, measured, said
from scipy import linalg, optimize, sparse

from rsvrg import InputError, solve
from rsvrg.linalg.svd import full_svd

RNG = np.random.default_rng(0)
T = (np.arange(100) + 0.5) / 100
RADII = np.linspace(0, 1, 101)
ABEL = np.diff(np.sqrt((RADII**2 - RADII[:-1, None] ** 2).clip(min=0)))
LAPLACIAN = 2 * np.eye(100) - np.eye(100, k=1) - np.eye(100, k=-1)
MIXED_UNITS = RNG.standard_normal((1300, 410)) * np.where(np.arange(410) < 4, 1e3, 1)


@pytest.mark.parametrize(
    ("A", "x", "std"),
    [
        pytest.param(RNG.random((100, 100)), RNG.random(100), 1e-4, id="random"),
        pytest.param(MIXED_UNITS, RNG.standard_normal(410), 0.01, id="mixed units"),
        pytest.param(ABEL, np.sin(20 * np.pi * T) ** 8 * (T > 0.3), 1e-4, id="rings"),
        pytest.param(np.tri(100) / 100, np.sin(12 * np.pi * T), 5e-4, id="derivative of a sine"),
        pytest.param(LAPLACIAN, 1 + np.sin(3 * T), 0, id="smooth potential"),
        pytest.param(LAPLACIAN, RNG.random(100), 0, id="rough potential"),
        pytest.param(linalg.circulant(RNG.integers(0, 2, 100)), 2 * T - 1, 0, id="coded mask"),
        pytest.param(blur(12, 100, 0.1)[0], 2 + np.cos(3 * T), 0.01, id="few readings"),
    ],
)
@pytest.mark.parametrize("told", [False, True])
def test_the_default_is_near_the_best_truncation(A, x, std, told):
    y = measured(A, x, std)
    best = full_svd(A).truncation_errors(y[:, None], x[:, None]).min()
    found = solve(A, y, noise_level=norm(y - A @ x) if told else None)
    assert error(found, x) < 3 * max(best, 1e-9)


def test_coefficients_far_above_the_residual_are_kept_even_if_they_stop_falling():
    left, right = (np.linalg.qr(RNG.standard_normal((n, 80))).Q for n in (260, 80))
    values = np.geomspace(1, 1e-4, 80)
    A, x = left * values @ right.T, right @ (RNG.standard_normal(80) * (1e3 + 1 / values))
    assert solve(A, measured(A, x, 0.02)).truncation == 80


def decays():
    lifetimes = np.geomspace(1, 3000, 50)
    A = np.c_[np.exp(-np.geomspace(0.2, 400, 160)[:, None] / lifetimes), np.ones(160)]
    x = np.append(np.exp(-4 * np.log(lifetimes / 15) ** 2), 2)
    return A, measured(A, x, 0.1)


def test_an_unpenalized_baseline_is_not_shared_with_slow_decays():
    A, y = decays()
    found = solve(A, y, bounds=(0, None), unpenalized=[50])
    stacked = np.vstack([A, found.strength * np.eye(50, 51)]), np.append(y, np.zeros(50))
    assert found.x == pytest.approx(optimize.nnls(*stacked, maxiter=9999)[0], abs=1e-6)
    assert abs(found.x[-1] - 2) < abs(solve(A, y, bounds=(0, None)).x[-1] - 2) / 2


def test_unpenalized_takes_positions_flags_and_labels():
    A, y = decays()
    table = pd.DataFrame(A).add_prefix("decay").rename(columns={"decay50": "baseline"})
    wanted = solve(A, y, unpenalized=50).x
    for chosen in (-1, np.array([50]), np.arange(51) == 50, "baseline", ["baseline"]):
        assert solve(table, y, unpenalized=chosen).x == pytest.approx(wanted)
    assert solve(A, y + 100, unpenalized=50).x == pytest.approx(wanted + 100 * np.eye(51)[50])
    with pytest.raises(InputError, match="Did you mean 'baseline'"):
        solve(table, y, unpenalized="base line")


def test_bounds_may_be_one_pair_for_each_unknown():
    A = RNG.random((20, 3))
    y, pairs = A @ [0.3, 0.7, 2], [(0, 1), (0, None), (None, 1.5)]
    wanted = solve(A, y, bounds=([0, 0, None], [1, None, 1.5])).x
    for bounds in (pairs, optimize.Bounds([0, 0, -np.inf], [1, np.inf, 1.5])):
        assert solve(A, y, bounds=bounds).x == pytest.approx(wanted)
    two = A[:, :2], A[:, :2] @ [0.3, 0.7]
    assert solve(*two, bounds=[(0, 1), (0, 1)]).x == pytest.approx([0.3, 0.7])
    assert "could be one pair for each" in said(solve(*two, bounds=[(-2, -1), (1, 2)]))


@pytest.mark.parametrize("keywords", [{}, {"noise_level": 0}, {"method": "tikhonov"}])
def test_a_polynomial_of_high_degree_is_not_changed_by_bounds_that_bind_nowhere(keywords):
    t = np.linspace(-9, -3, 80)
    A, y = np.vander(t, 11), np.tanh(2 * t + 12) + 0.05 * RNG.standard_normal(80)
    plain = solve(A, y, **keywords)
    assert error(solve(A, y, bounds=(-1e9, 1e9), **keywords), plain.x) < 1e-4


def test_of_many_exact_fits_within_bounds_the_smallest_is_taken():
    found = solve([[1, 1, 1, -1]], [3], bounds=(0, None))
    assert found.x == pytest.approx([1, 1, 1, 0], abs=1e-3)


def test_bounds_on_a_system_that_shows_no_noise():
    found = solve(np.eye(3), [1, 2, 3], bounds=(0, 2.5))
    assert (found.x.tolist(), found.warnings) == (pytest.approx([1, 2, 2.5]), ())


def test_the_prior_settles_what_neither_the_data_nor_the_penalty_see():
    steps = np.diff(np.eye(100), axis=0)
    A, prior = blur(99, 99, 0.03)[0] @ steps, 7 - T
    x = prior + 0.2 * np.sin(4 * np.pi * T)
    assert error(solve(A, measured(A, x, 0.005), penalty=1, prior=prior), x) < 0.002
    assert solve(np.ones((9, 4)), np.arange(9), penalty=1).x == pytest.approx(np.ones(4))


def test_counts_over_four_decades_stay_positive_with_a_relative_penalty():
    """The manual's recipe."""
    response, energy = blur(40, 40, 0.04)
    A, x = response / response.sum(axis=0), 1e6 * 10 ** (-4 * energy)
    x *= 1 + 0.3 * np.sin(9 * energy)
    counts = np.random.default_rng(0).poisson(A @ x)
    guess = np.maximum(counts, 1)
    found = solve(A, counts, sigma=np.sqrt(guess), penalty=sparse.diags_array(1 / guess))
    assert np.abs(found.x / x - 1)[2:-2].max() < 0.3


def test_a_singular_covariance_is_whitened_on_its_range():
    A, t = blur(60, 40, 0.1)
    keep = np.linalg.qr(RNG.standard_normal((60, 52))).Q
    y, project = measured(A, 1 + t, 0.01), keep @ keep.T
    wanted = solve(keep.T @ A, keep.T @ y, sigma=0.01, strength=5).x
    for stored in (float, np.float32):
        found = solve(project @ A, project @ y, sigma=(1e-4 * project).astype(stored), strength=5)
        assert (error(found, wanted) < 1e-4, found.warnings) == (True, ())
    assert "off its range was ignored" in said(solve(A, y, sigma=np.ones((60, 60))))
