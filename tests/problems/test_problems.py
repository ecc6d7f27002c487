import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc

from rsvrg import InputError, make_problem
from rsvrg.problems import midpoints, tomography

# Measured on Hansen's Regularization Tools under GNU Octave; indices from 0.
REGUTOOLS = json.loads((Path(__file__).parents[1] / "data/regutools-values.json").read_text())


@pytest.mark.parametrize("case", REGUTOOLS)
def test_generators_match_regularization_tools(case):
    name, size = case.split(":")
    problem, wanted = make_problem(name, int(size)), REGUTOOLS[case]
    A, x = problem.matrix, problem.solution
    pairs = [
        (np.linalg.norm(A), wanted["frobenius_norm"]),
        ((A**2).sum(axis=1).max(), wanted["largest_squared_row_norm"]),
        (np.linalg.norm(x), wanted["solution_norm"]),
        *zip(np.linalg.svd(A, compute_uv=False), wanted["singular_values"], strict=False),
        *((A[i, j], value) for i, j, value in wanted["entries"]),
        *((x[j], value) for j, value in wanted["solution_entries"]),
    ]
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "end", "data"),
    [
        ("baart", np.pi / 2, lambda s: 2 * np.sinh(s) / s),
        ("deriv2", 1, lambda s: (s**3 - s) / 6),
        ("foxgood", 1, lambda s: ((1 + s**2) ** 1.5 - s**3) / 3),
    ],
)
def test_data_match_the_analytic_integral(name, end, data):
    problem = make_problem(name, 500)
    exact = data(midpoints(0, end, 500)[0])
    np.testing.assert_allclose(problem.matrix @ problem.solution, exact, atol=1e-5)


def test_heat_responds_to_a_step_as_the_error_function():
    s = np.arange(1, 501) / 500
    response = make_problem("heat", 500).matrix.sum(axis=1)
    np.testing.assert_allclose(response, erfc(1 / (2 * np.sqrt(s))), atol=1e-5)


def test_tomography_matches_the_radon_transform_of_the_ellipses():
    problem, (angles, offsets) = make_problem("tomography", 96), tomography.geometry(96)
    theta, exact = angles[:, None], 0
    for density, a, b, x, y, tilt in tomography.ELLIPSES:
        turned = theta - np.radians(tilt)
        reach = (a * np.cos(turned)) ** 2 + (b * np.sin(turned)) ** 2
        s = offsets - x * np.cos(theta) - y * np.sin(theta)
        exact += 2 * density * a * b * np.sqrt(np.maximum(reach - s**2, 0)) / reach
    misfit = problem.matrix @ problem.solution - exact.ravel()
    assert np.linalg.norm(misfit) < 0.05 * np.linalg.norm(exact)  # the pixels' staircase


@pytest.mark.parametrize("size", [5, 16])
def test_tomography_rows_sum_to_the_chords_of_the_square(size):
    angles, offsets = tomography.geometry(size)
    cos, sin = np.abs(np.cos(angles))[:, None], np.abs(np.sin(angles))[:, None]
    chords = np.clip((cos + sin - np.abs(offsets)) / (cos * sin), 0, 2 / np.maximum(cos, sin))
    sums = make_problem("tomography", size).matrix.sum(axis=1)
    np.testing.assert_allclose(sums, chords.ravel(), atol=1e-10)


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("phillips", 30, "4 divides.*Try 32"),
        ("shaw", 7, "2 divides"),
        ("gravity", 0, "at least 2"),
        ("gravity", 10**6, "past the limit"),
        ("tomography", 1000, "past the limit"),
        ("philips", 8, "Did you mean 'phillips'"),
    ],
)
def test_impossible_problems_are_refused(name, size, message):
    with pytest.raises(InputError, match=message):
        make_problem(name, size)
