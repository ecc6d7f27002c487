"""A change in the last bit of A or y, as another processor makes, changes no choice."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from samples import blur, error
from scipy import linalg, signal

from rsvrg import make_problem, solve
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.linalg.svd import full_svd
from rsvrg.solving.penalty import standard_form


def ring(n):
    """A periodic blur, whose singular values come in equal pairs."""
    return linalg.circulant(np.exp(-((np.minimum(np.arange(n), n - np.arange(n)) / 2) ** 2)))


def groups(n):
    """An intercept beside one column for each group, so that one column is too many."""
    return np.c_[np.ones(4 * n), np.tile(np.eye(n), (4, 1))]


MATRICES = {
    "shaw": make_problem("shaw", 100).matrix,
    "gravity": make_problem("gravity", 100).matrix,
    "baart": make_problem("baart", 60).matrix,
    "blur": blur(70, 50, 0.1)[0],
    "running sum": np.tri(40),
    "ring": ring(41),
    "image": np.kron(*[blur(7, 7, 0.2)[0]] * 2),
    "groups": groups(12),
}


def last_bit_changed(values, rng):
    neighbours = np.nextafter(values, rng.choice([-np.inf, np.inf], values.shape))
    return np.where(values == 0, 0, neighbours)


@given(
    name=st.sampled_from(list(MATRICES)),
    level=st.sampled_from([1e-4, 1e-2]),
    correlation=st.sampled_from([0.9, 0.0]),
    keywords=st.sampled_from([{}, {"method": "tikhonov"}, {"penalty": 1}, {"bounds": (0.5, 1.5)}]),
    seed=st.integers(0, 999),
)
@example(name="shaw", level=1e-2, correlation=0.9, keywords={}, seed=0)
@example(name="gravity", level=1e-2, correlation=0.9, keywords={"method": "tikhonov"}, seed=0)
def test_the_last_bit_leaves_j_the_strength_and_the_warnings_alone(
    name, level, correlation, keywords, seed
):
    A, rng = MATRICES[name], np.random.default_rng(seed)
    exact = A @ (1 + np.sin(np.linspace(0, 5, A.shape[1])))
    noise = signal.lfilter([1], [1, -correlation], rng.standard_normal(len(A)))
    y = exact + level * exact.max() * noise
    usual = solve(A, y, **keywords)
    for system in ((last_bit_changed(A, rng), y), (A, last_bit_changed(y, rng))):
        found = solve(*system, **keywords)
        assert (found.truncation, found.warnings) == (usual.truncation, usual.warnings)
        assert (found.strength or 0) == pytest.approx(usual.strength or 0, rel=1e-9, abs=0)
        assert error(found, usual.x) < 1e-6


@pytest.mark.parametrize("name", ["ring", "image", "groups"])
def test_equal_singular_values_get_the_same_vectors(name):
    A = MATRICES[name]
    usual, changed = full_svd(A), full_svd(last_bit_changed(A, np.random.default_rng(0)))
    assert usual.left * usual.values @ usual.right.T == pytest.approx(A, abs=1e-12)
    assert np.abs(usual.right.T @ changed.right) == pytest.approx(np.eye(usual.rank), abs=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_what_only_the_penalty_sees_is_not_fitted_to_rounding(order):
    A, rng = groups(15), np.random.default_rng(0)
    x, L = rng.standard_normal(16), np.diff(np.eye(16), order, axis=0)
    unseen = linalg.null_space(A)
    smoothest = x - unseen @ np.linalg.lstsq(L @ unseen, L @ x)[0]
    assert error(solve(A, A @ x, penalty=order), smoothest) < 1e-9


def test_a_row_given_twice_is_known_though_its_data_differ_in_the_last_bit():
    A, rng = np.tile(MATRICES["running sum"], (2, 1)), np.random.default_rng(0)
    y = np.tile(np.arange(40) + 0.3 * rng.standard_normal(40), 2)
    assert solve(A, last_bit_changed(y, rng)).noise_std == pytest.approx(solve(A, y).noise_std)


def test_the_lanczos_basis_stays_orthogonal_where_the_steps_cancel():
    matrix = standard_form(make_problem("heat", 300).matrix, 1, None, 1e-13).matrix
    run = Lanczos(matrix, np.random.default_rng(0).standard_normal(len(matrix)), 250)
    run.grow(250)
    basis = run.basis[: run.steps]
    assert np.abs(basis @ basis.T - np.eye(run.steps)).max() < 1e-9
