"""The closed forms behind the corrections to the proofs, against explicit computations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import matrix_power, norm
from scipy.special import zeta

from rsvrg import reference
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import thin_svd
from rsvrg.verdict.scope import CORRECTED, SMALL_TERM
from rsvrg.verdict.theory.inequality import SHORT, inequality
from rsvrg.verdict.theory.model import as_matrix, meets_remark
from rsvrg.verdict.theory.right_vectors import ANGLE, turned_vectors
from rsvrg.verdict.theory.steps import uniform_bound
from rsvrg.verdict.theory.uniform import errors_on_one_row


def sides_of_the_lemma(B, c0, k, t, epsilon):
    """Both sides of the third inequality of Lemma A.1, for a diagonal B."""
    identity = np.eye(len(B))
    P = identity - c0 * B
    left = norm(np.sqrt(B) @ (identity - matrix_power(P, t)) @ matrix_power(P, k), 2)
    constant = 2 ** (1 + epsilon) * epsilon**epsilon * c0**-epsilon * B.max() ** (0.5 - epsilon)
    return left, constant * t * (k + t) ** -(1 + epsilon)


def test_the_table_has_the_sides_of_the_lemma():
    for row in inequality().itertuples():
        sides = sides_of_the_lemma(np.eye(1), row.c0, row.k, row.t, row.epsilon)
        assert (row.left, row.right) == pytest.approx(sides)
        assert (row.left <= row.right) == (row.form == CORRECTED)


@given(
    values=st.lists(st.floats(1e-3, 10), min_size=1, max_size=3),
    share=st.floats(1e-3, 1),
    counts=st.lists(st.integers(1, 300), min_size=2, max_size=2),
    epsilon=st.floats(1e-3, 0.5),
)
def test_the_corrected_lemma_holds(values, share, counts, epsilon):
    B = np.diag(values)
    small, large = sorted(counts)
    left, right = sides_of_the_lemma(B, share / B.max(), large, small, epsilon)
    assert left <= right
    short_step = share * SHORT / (B.max() * (small + large))
    left, right = sides_of_the_lemma(B, short_step, small, large, epsilon)
    assert left <= right


def test_the_constants_in_the_repair_of_lemma_a3():
    epsilon = np.linspace(1e-6, 0.5, 10_001)
    assert np.all(SHORT ** (1 + epsilon) <= 2 * (2 * epsilon) ** epsilon)

    # 2Mc₀‖B‖ at C₀ is largest for a single row.
    assert 2 * uniform_bound(norm=1, L=1, n=1, M=1) < 0.004

    harmonic = np.append(0, np.cumsum(1 / np.arange(1, 3000)))
    for M in (3, 10, 3000):
        t = np.arange(2, M)
        sums = harmonic[np.maximum(M - t, t - 1)] + harmonic[t - 2]
        assert sums.max() <= 2 * np.euler_gamma + 2 * np.log(M)
    assert sums.max() > 1 + 2 * np.log(M)  # So the printed constant would not do.


def rotation(start, end):
    """The rotation that takes one unit vector to another, and leaves all else alone."""
    middle = (start + end) / norm(start + end)
    identity = np.eye(len(start))
    return (identity - 2 * np.outer(middle, middle)) @ (identity - 2 * np.outer(start, start))


@pytest.mark.parametrize("form", [SMALL_TERM, CORRECTED])
def test_the_infinite_model_against_its_matrices(form):
    count = 90
    row = turned_vectors(form, count)
    delta = row["delta"]
    J = row["truncation"]
    j = np.arange(1.0, J + 2)
    identity = np.eye(J + 1)
    true = Spectrum(identity, j**-0.25, identity)
    truth = j**-0.8
    kept = true.head(J)

    u = (j <= count) / np.sqrt(count)
    angle = 2 * np.arcsin(row["vector_gap"] * np.sqrt(count) / 2)
    right = rotation(u, np.cos(angle) * u + np.sin(angle) * identity[J]) @ kept.right
    near = Spectrum(kept.left, kept.values, right)
    if form == CORRECTED:
        assert norm(as_matrix(near) - as_matrix(kept), 2) == pytest.approx(delta)
    else:
        assert angle == pytest.approx(ANGLE)
        near = Spectrum(kept.left, kept.values + row["value_gap"] * (j[:J] == 1), right)
        before, after = as_matrix(kept) @ truth, as_matrix(near) @ truth
        left = rotation(after / norm(after), before / norm(before)) @ kept.left
        near = Spectrum(left, near.values, right)
    assert row["conditions_met"]
    assert meets_remark(true, near, np.sqrt(delta), row["epsilon_a"])

    # Both norms have a part past these J + 1 entries.
    missing = norm((as_matrix(true) - as_matrix(near)) @ truth)
    assert row["missing"] == pytest.approx(np.sqrt(missing**2 + zeta(2.1, J + 2)))
    limit = near.solve(as_matrix(true) @ truth + delta * near.left[:, -1])
    assert row["error"] == pytest.approx(np.sqrt(norm(limit - truth) ** 2 + zeta(1.6, J + 2)))


@given(seed=st.integers(0, 1000), factor=st.sampled_from([1e-4, 0.1, 1]), row=st.integers(0, 4))
def test_one_row_for_ever_is_the_papers_algorithm_on_that_row(seed, factor, row):
    rng = np.random.default_rng(seed)
    spectrum = thin_svd(rng.standard_normal((5, 3)))
    A = spectrum.left * spectrum.values
    truth = rng.standard_normal(3)
    step = factor / np.sum(A**2, axis=1).max()

    iterates = np.array(list(reference.svrg(A, A @ truth, step, 10, [row] * 70)))
    found = errors_on_one_row(A, row, truth, step, 10, np.arange(1, 8))
    np.testing.assert_allclose(found, norm(iterates[9::10] - truth, axis=1), rtol=1e-7, atol=1e-12)
