"""What carries no information does not spoil the answer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from samples import blur, blur_operator, count_as_large, error, measured
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg import make_problem, solve
from rsvrg.linalg.quadratic import ACTIVE_SET_COLUMNS
from rsvrg.solving.svd_analysis import RANKS, SKETCHED_SHARE

few = settings(max_examples=12)


@st.composite
def systems(draw):
    """A, noisy y, and x."""
    n, seed = draw(st.integers(15, 50)), draw(st.integers(0, 999))
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, n)
    matrices = blur(n, n, 0.1)[0], blur(n // 2, n, 0.1)[0], np.tri(n), rng.random((2 * n, n))
    A = matrices[draw(st.integers(0, 3))]
    x = (1 + np.sin(5 * t), rng.random(n))[draw(st.integers(0, 1))]
    return A, measured(A, x, draw(st.sampled_from([1e-4, 1e-2])) * (A @ x).max(), seed), x


@few
@given(systems())
def test_an_empty_row_or_column(system):
    A, y, x = system
    plain = solve(A, y)
    assert error(solve(np.insert(A, 0, 0, axis=0), np.insert(y, 0, 0)), x) < 1.3 * error(plain, x)
    assert error(solve(np.insert(A, 3, 0, axis=1), y), np.insert(plain.x, 3, 0)) < 1e-6


@few
@given(systems(), st.integers(0, 6))
def test_a_row_given_twice(system, row):
    A, y, x = system
    assert error(solve(np.r_[A, A[[row]]], np.r_[y, y[row]]), x) < 1.3 * error(solve(A, y), x)


@few
@given(systems(), st.integers(-20, 20), st.integers(-20, 20))
def test_other_units_and_another_order_of_columns(system, of_A, of_y):
    A, y, x = system
    order = np.random.default_rng(0).permutation(len(x))
    found = solve(10.0**of_A * A[:, order], 10.0**of_y * y)
    assert error(found, 10.0 ** (of_y - of_A) * solve(A, y).x[order]) < 1e-6


@few
@given(systems())
def test_bounds_that_the_answer_or_the_true_x_keeps(system):
    A, y, x = system
    plain = solve(A, y)
    np.testing.assert_array_equal(solve(A, y, bounds=(plain.x.min(), plain.x.max())).x, plain.x)
    # Bounds that bind bring in Tikhonov's filter, which suits some x less than a cut does.
    assert error(solve(A, y, bounds=(x.min(), x.max())), x) < 2 * error(plain, x)


@few
@given(systems())
def test_the_true_noise_level(system):
    A, y, x = system
    assert error(solve(A, y, noise_level=norm(y - A @ x)), x) < 1.5 * error(solve(A, y), x)


@few
@given(systems(), st.sampled_from([{}, {"penalty": 2}, {"bounds": (0.5, 1.5)}]))
def test_the_form_of_the_matrix(system, keywords):
    A, y, _ = system
    wanted = solve(A, y, **keywords).x
    for form in (sparse.csr_array, aslinearoperator):
        assert error(solve(form(A), y, **keywords), wanted) < 1e-6


@pytest.mark.parametrize("keywords", [{}, {"penalty": 2}, {"bounds": (0.5, 1.5)}])
def test_an_operator_that_works_in_place_or_in_single_precision(keywords):
    A, t = blur(70, 70, 0.08)
    y = measured(A, 1 + np.sin(5 * t), 0.02)

    def in_place(v):
        v[...] = A @ v
        return v

    def single(v):
        return A.astype("f4") @ v.astype("f4")

    for product, dtype in ((in_place, float), (single, "f4")):
        operator = LinearOperator(A.shape, product, product, dtype=dtype)
        assert error(solve(operator, y, **keywords), solve(A, y, **keywords).x) < 0.01


@few
@given(
    systems(),
    st.sampled_from([{}, {"penalty": 1}, {"bounds": (0.5, 1.5)}, {"method": "tikhonov"}]),
    st.booleans(),
)
def test_a_results_own_truncation_or_strength_passed_back(system, keywords, large):
    A, y, _ = system
    with pytest.MonkeyPatch.context() as patch:
        if large:
            count_as_large(patch)
        first = solve(A, y, **keywords)
        again = solve(A, y, truncation=first.truncation, strength=first.strength, **keywords)
    assert error(again, first.x) < 1e-4


def test_a_count_of_steps_passed_back(monkeypatch):
    count_as_large(monkeypatch)
    scan = make_problem("tomography", 24)
    first = solve(scan.matrix, y := measured(scan.matrix, scan.solution, 0.01))
    assert first.svd == "lanczos"
    assert error(solve(scan.matrix, y, truncation=first.truncation), first.x) < 1e-9


@pytest.mark.parametrize(
    ("last", "keywords"),
    [(int(RANKS[0] / SKETCHED_SHARE) - 1, {}), (ACTIVE_SET_COLUMNS, {"bounds": (0.2, 1.8)})],
)
def test_either_side_of_a_size_at_which_the_solver_changes(last, keywords):
    errors = []
    for columns in (last, last + 1):
        A, t = blur(450, columns, 0.1)
        x = np.clip(1 + np.sin(7 * t), 0.2, 1.8)
        errors.append(error(solve(A, measured(A, x, 1e-3 * columns), **keywords), x))
    assert errors[1] == pytest.approx(errors[0], rel=0.05)


@pytest.mark.parametrize("width", [0.8, 2, 12])
@pytest.mark.parametrize("keywords", [{}, {"penalty": 1}, {"bounds": (0, 1)}])
def test_either_side_of_the_size_of_a_small_system(monkeypatch, width, keywords):
    A, t = blur_operator((300,), width), np.linspace(0, 1, 300)
    y = measured(A, x := np.sin(9 * t).clip(min=0), 0.01)
    small = solve(A, y, **keywords)
    count_as_large(monkeypatch)
    assert error(solve(A, y, **keywords), x) < 1.5 * error(small, x)
