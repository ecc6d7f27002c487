"""Systems whose x is not smooth in the singular basis of A, and the estimate of plain noise."""

import numpy as np
import pytest
from numpy.linalg import lstsq, norm
from samples import blur, error, measured, said

from rsvrg import solve, solve_many


def test_heights_from_their_differences_are_those_of_least_squares():
    steps, same = np.diff(np.eye(12), axis=0), np.eye(12)
    A = np.vstack([np.kron(steps, same), np.kron(same, steps)])
    t = np.linspace(-1, 1, 12)
    x = np.add.outer(t, np.sin(2 * t)).ravel()
    y = measured(A, x, 0.03)
    assert error(solve(A, y), x) < 1.2 * norm(lstsq(A, y)[0] - x) / norm(x)


def test_wide_functions_fit_sharp_data_with_a_warning_about_x():
    points = np.random.default_rng(0).random((150, 2))
    A = 1 / np.sqrt(np.sum((points[:, None] - points) ** 2, axis=2) + 0.36)
    exact = 1 / np.sqrt(np.sum((points - 0.4) ** 2, axis=1) + 0.01)
    found = solve(A, exact + 1e-3 * np.random.default_rng(1).normal(size=150))
    assert norm(A @ found.x - exact) < 3e-3 * np.sqrt(150)
    assert "times as large as y, and cancel" in said(found)


def test_a_regression_on_raw_series_keeps_its_intercept():
    rng = np.random.default_rng(0)
    year = np.arange(2000.0, 2018)
    people = 8e4 * (1 + 0.004 * (year - 2000) + rng.normal(0, 0.002, 18))
    A = np.column_stack([np.ones(18), year, people, rng.normal(100, 3, 18)])
    y = measured(A, np.array([-9e4, 45, 0.2, 8]), 10)
    found = solve(A, y)
    assert (error(found, lstsq(A, y)[0]) < 1e-6, found.warnings) == (True, ())


def test_a_truncated_regression_says_so_and_a_truncated_kernel_does_not():
    A = np.random.default_rng(0).normal(size=(60, 8)) * np.repeat([1, 1e-4], 4)
    y = measured(A, np.ones(8), 0.1)
    assert "keeps 4 of the 8 singular values" in said(solve(A, y))
    assert "noise_level=0" in said(solve(A, y, sigma=0.1))
    assert solve(A, y, truncation=4).warnings == ()

    kernel, t = blur(90, 20, 0.1)
    found = solve(kernel, measured(kernel, np.sin(3 * t), 0.01))
    assert (found.truncation < 20, found.warnings) == (True, ())


def test_a_tone_under_a_penalty_is_not_taken_for_correlated_noise():
    A, t = blur(200, 200, 0.012)
    x = np.sin(80 * t) + 4 * t
    assert error(solve(A, measured(A, x, 0.2), penalty=2), x) < 0.03


def test_white_noise_is_measured_and_so_is_its_effect_on_x():
    A, t = blur(150, 60, 0.07)
    noise = np.random.default_rng(0).normal(0, 0.1, (150, 20))
    solutions = solve_many(A, (A @ (3 + np.cos(5 * t)))[:, None] + noise)
    assert [found.noise_std for found in solutions] == pytest.approx([0.1] * 20, rel=0.35)

    found = solutions[0]
    _, values, right = np.linalg.svd(A)
    responses = right[: found.truncation] / values[: found.truncation, None]
    assert found.std == pytest.approx(0.1 * norm(responses, axis=0), rel=0.35)
