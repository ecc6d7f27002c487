"""`solve` with an operator that is learned from examples."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import error, measured, said
from scipy.sparse.linalg import LinearOperator

from rsvrg import InputError, make_problem, solve, solve_many
from rsvrg.imaging import scan
from rsvrg.imaging.learning import example_heads
from rsvrg.imaging.race import Trace

A, T = make_problem("shaw", 60).matrix, np.linspace(0, 1, 60)


def peaks(count, seed=0):
    rng = np.random.default_rng(seed)
    places = np.array([[0.3], [0.7]]) + 0.02 * rng.normal(size=(2, count))
    shapes = np.exp(-(((T[:, None, None] - places) / 0.07) ** 2))
    return np.sum(rng.uniform(0.5, 1.5, (2, count)) * shapes, axis=1)


EXAMPLES, X = peaks(40), peaks(1, seed=1)[:, 0]
Y = measured(A, X, 0.01)


@given(st.integers(0, 99), st.integers(1, 12), st.integers(1, 12), st.integers(2, 20))
def test_the_default_is_the_linear_estimator_from_mean_and_covariance(seed, n, m, count):
    rng = np.random.default_rng(seed)
    matrix, examples, y = rng.normal(size=(n, m)), rng.normal(size=(m, count)), rng.normal(size=n)
    mean, C = examples.mean(axis=1), np.atleast_2d(np.cov(examples))
    gain = C @ matrix.T @ np.linalg.inv(matrix @ C @ matrix.T + 0.09 * np.eye(n))
    found = solve(matrix, y, examples=examples, noise_level=0.3 * np.sqrt(n))
    np.testing.assert_allclose(found.x, mean + gain @ (y - matrix @ mean), atol=1e-9)
    np.testing.assert_allclose(found.std, 0.3 * np.linalg.norm(gain, axis=1), atol=1e-9)


def test_the_noise_and_j_come_from_the_data_and_rsvrg_reaches_its_limit():
    found, limit = solve(A, Y, examples=EXAMPLES), solve(A, Y, examples=EXAMPLES, method="tsvd")
    assert found.strength == pytest.approx(found.noise_std) == pytest.approx(0.01, rel=0.2)
    assert limit.truncation == np.sum(limit.singular_values > limit.noise_std)
    assert max(error(found, X), error(limit, X)) < error(solve(A, Y), X) / 2
    assert found.warnings == limit.warnings == ()
    for blocks in (None, 6):
        run = solve(A, Y, examples=EXAMPLES, method="rsvrg", blocks=blocks, tolerance=1e-4)
        assert (run.reason, run.truncation) == ("limit_reached", limit.truncation)
        assert error(run, limit.x) < 1e-3
    cut = solve(A, Y, examples=EXAMPLES, truncation=1)
    assert (cut.truncation, "Leave out truncation" in said(cut)) == (1, True)


def test_an_operator_is_not_decomposed_but_costs_a_product_for_each_example():
    scanner, products = scan.scanner(32), []
    matrix, examples = scanner.matrix, example_heads(32, 0)
    forward, back = (lambda v, M=M: products.append(1) or M @ v.ravel() for M in (matrix, matrix.T))
    y = measured(matrix, examples[:, 0], 0.02)
    found = solve(LinearOperator(matrix.shape, forward, back, dtype=float), y, examples=examples)
    assert len(products) < examples.shape[1] + 70 < min(matrix.shape) / 4
    assert error(found, solve(matrix, y, examples=examples).x) < 1e-8


def test_heads_beat_cgls_and_other_images_bring_a_warning():
    scanner, rng = scan.scanner(48), np.random.default_rng(0)
    truths = [make(48, rng) for make in scan.KINDS.values()]
    data = np.column_stack([scan.measured(scanner.matrix, x, 5e-2, rng) for x in truths])
    examples = np.column_stack([scan.head(48, rng) for _ in range(200)])
    head, spot, discs = solve_many(scanner.matrix, data, examples=examples)
    assert error(head, truths[0]) < 0.7 * Trace(truths[0]).follow_cgls(scanner, data[:, 0]).least
    assert head.warnings == ()
    assert "does not fit the examples: it shows a feature" in said(spot)
    assert "does not fit the examples: its misfit is" in said(discs)


def test_data_that_the_examples_do_not_explain_bring_a_warning_on_any_matrix():
    box, wide = 1.0 * (abs(T - 0.5) < 0.1), np.random.default_rng(0).normal(size=(20, 60))
    for matrix in (A, np.eye(60), wide):
        assert solve(matrix, measured(matrix, X, 0.01), examples=EXAMPLES).warnings == ()
        for keywords in ({}, {"method": "tsvd"}, {"noise_level": 0.08}):
            found = solve(matrix, measured(matrix, box, 0.01), examples=EXAMPLES, **keywords)
            assert "does not fit the examples" in said(found)
    assert "as far from their mean" in said(solve(A, measured(A, box, 0.1), examples=EXAMPLES))


def test_units_weights_and_labels_do_not_change_the_answer():
    wanted, names = solve(A, Y, examples=EXAMPLES).x, [f"x{i}" for i in range(60)]
    assert error(solve(A * 1e-9, Y * 1e3, examples=EXAMPLES * 1e12), wanted * 1e12) < 1e-8
    frames = pd.DataFrame(A, columns=names), pd.DataFrame(EXAMPLES, names)[::-1]
    assert error(solve(frames[0], Y, examples=frames[1]), wanted) < 1e-10
    sigma = np.geomspace(1e-3, 1e-1, 60)
    y = measured(A, X, sigma)
    white = solve(A / sigma[:, None], y / sigma, examples=EXAMPLES, noise_level=np.sqrt(60))
    assert error(solve(A, y, examples=EXAMPLES, sigma=sigma), white.x) < 1e-10
    assert error(solve(A, A @ EXAMPLES[:, 0], examples=EXAMPLES[:, :8]), EXAMPLES[:, 0]) < 1e-6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"examples": EXAMPLES[1:]}, "needs the length 60"),
        ({"examples": EXAMPLES.T}, "transpose"),
        ({"examples": EXAMPLES.T.reshape(40, 6, 10)}, "flatten each"),
        *[({"examples": one}, "too few") for one in (X, EXAMPLES[:, :1], EXAMPLES[:, :0])],
        ({"examples": np.c_[X, X, X]}, "all the same"),
        ({"examples": EXAMPLES * np.nan}, "NaN"),
        ({"truncation": 41}, "the examples give at most 40"),
        *[({name: 1}, f"cannot go with {name}") for name in ("prior", "penalty", "unpenalized")],
        ({"bounds": (0, None)}, "cannot go with bounds"),
    ],
)
def test_bad_examples_are_refused_with_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(A, Y, **{"examples": EXAMPLES} | changes)
