"""A run that gains little at first has not converged, and uneven rows or columns do not stop it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import lstsq, norm
from samples import blur_operator, count_as_large, error, measured, said
from scipy import signal, sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import make_problem, solve
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.preconditioning import Preconditioned
from rsvrg.linalg.scaling import column_norms, row_norms
from rsvrg.problems.tomography import phantom

SCAN = make_problem("tomography", 32)
VIEWS = SCAN.groups
GAUSSIAN = np.random.default_rng(0).normal(size=(900, 200))
SLOPES = np.random.default_rng(1).normal(size=200)


@pytest.fixture(autouse=True)
def large(monkeypatch):
    count_as_large(monkeypatch)


def least_squares_error(A, y, x):
    return norm(lstsq(A, y)[0] - x) / norm(x)


def counted_scan():
    """The counts from a small body, their sigma, its x, and the least error of 300 plain steps."""
    x = 5000 * phantom(32, [(1, 0.6, 0.5, 0, 0, 0), (3, 0.15, 0.15, 0.2, 0, 0)])
    counts = np.random.default_rng(0).poisson(SCAN.matrix @ x).astype(float)
    sigma = np.sqrt(counts.clip(min=1))
    run = ConjugateGradients(sparse.diags_array(1 / sigma) @ SCAN.matrix, counts / sigma)
    errors = []
    for _ in range(300):
        run.step()
        errors.append(error(run, x))
    return counts, sigma, x, min(errors)


@pytest.mark.parametrize(
    ("form", "keywords"),
    [
        (sparse.csr_array, {}),
        (aslinearoperator, {}),
        (sparse.csr_array, {"bounds": (0, None)}),
        (sparse.csr_array, {"method": "sgd", "blocks": VIEWS}),
        (sparse.csr_array, {"method": "svrg", "blocks": VIEWS}),
    ],
)
def test_counts_with_their_sigma_give_an_image(form, keywords):
    counts, sigma, x, within_reach = counted_scan()
    epochs = []
    keywords = keywords | {"sigma": sigma, "callback": lambda epoch, _: epochs.append(epoch)}
    found = solve(form(SCAN.matrix), counts, **keywords)
    assert error(found, x) < 1.5 * within_reach
    assert (found.converged, found.warnings, found.truncation) == (True, (), None)
    assert np.all(np.diff(epochs) > 0)


@pytest.mark.parametrize("keywords", [{}, {"blocks": VIEWS}])
def test_the_limit_and_the_callback_act_on_the_balanced_run_too(keywords):
    counts, sigma, *_ = counted_scan()
    keywords = keywords | {"sigma": sigma}
    last = solve(SCAN.matrix, counts, **keywords).epochs
    found = solve(SCAN.matrix, counts, max_epochs=last // 2, **keywords)
    assert (found.converged, found.epochs <= last // 2) == (False, True)

    seen = []
    found = solve(
        SCAN.matrix, counts, callback=lambda k, x: seen.append(x) or k >= last - 1, **keywords
    )
    assert found.reason == "callback"
    np.testing.assert_array_equal(found.x, seen[-1])


@pytest.mark.parametrize("method", ["sgd", "svrg"])
def test_a_heavy_view_or_row_does_not_hold_back_the_other_blocks(method):
    x = SCAN.solution
    plain = solve(SCAN.matrix, measured(SCAN.matrix, x, 0.005), blocks=VIEWS, method=method)
    factors = np.where(np.isin(np.arange(SCAN.matrix.shape[0]), VIEWS[3]), 30, 1)
    heavy_view = sparse.diags_array(factors, dtype=float) @ SCAN.matrix
    total_mass = sparse.vstack([SCAN.matrix, np.ones((1, len(x)))], format="csr")
    for A, blocks in ((heavy_view, VIEWS), (total_mass, [*VIEWS, [len(factors)]])):
        found = solve(A, measured(A, x, 0.005), blocks=blocks, method=method)
        assert (error(found, x) < 1.2 * error(plain, x), found.converged) == (True, True)


@pytest.mark.parametrize(
    "A",
    [
        pytest.param(GAUSSIAN * np.where(np.arange(200) < 6, 1e3, 1), id="a few heavy columns"),
        pytest.param(GAUSSIAN * np.where(np.arange(200) < 6, 20, 1), id="less heavy columns"),
        pytest.param(GAUSSIAN * np.geomspace(1, 1e4, 200), id="mixed units"),
        pytest.param(GAUSSIAN * np.where(np.arange(900) < 30, 1e3, 1)[:, None], id="heavy rows"),
    ],
)
def test_a_large_regression_is_solved_as_a_small_one_is(A):
    y = measured(A, SLOPES, 0.01)
    found = solve(A, y)
    assert error(found, SLOPES) < 1.5 * least_squares_error(A, y, SLOPES)
    assert (found.converged, found.warnings) == (True, ())
    assert error(solve(A, y, truncation=found.truncation), found.x) < 1e-9


def test_a_large_regression_drops_the_columns_below_the_noise_and_says_so():
    A = GAUSSIAN * np.geomspace(1, 1e4, 200)
    y = measured(A, SLOPES, 1000)
    found = solve(A, y)
    assert error(found, solve(A, y, svd="exact").x) < 0.3
    assert error(found, SLOPES) < least_squares_error(A, y, SLOPES) / 3
    assert "For least squares, give noise_level=0" in said(found)
    assert error(solve(A, y, noise_level=0), lstsq(A, y)[0]) < 1e-8
    assert solve(A, y, max_epochs=3).reason == "epoch_limit"
    assert solve(A, y, callback=lambda step, _: step == 2).epochs == 2


@pytest.mark.parametrize("keywords", [{}, {"noise_level": 0}])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_blocks_solve_a_regression_on_a_constant_and_a_year(form, keywords):
    years = np.random.default_rng(2).integers(1990, 2020, 900)
    A = np.column_stack([np.ones(900), years, GAUSSIAN[:, :18] * (GAUSSIAN[:, 18:36] > 0)])
    y = measured(A, SLOPES[:20], 0.01)
    found = solve(form(A), y, method="svrg", blocks=20, **keywords)
    assert found.converged
    assert norm(A @ (found.x - SLOPES[:20])) < 1.5 * norm(A @ (lstsq(A, y)[0] - SLOPES[:20]))


def test_a_run_that_cannot_move_is_not_called_converged():
    y = measured(SCAN.matrix, SCAN.solution, 0.005)
    found = solve(SCAN.matrix, y, blocks=VIEWS, sigma=0.005, step_factor=1e-6)
    assert (found.reason, found.converged) == ("too_slow", False)
    assert "hardly moves" in said(found)


def test_a_sigma_that_is_too_small_does_not_prolong_a_finished_run():
    y = measured(SCAN.matrix, SCAN.solution, 0.02)
    for keywords in ({}, {"blocks": VIEWS}):
        found = solve(SCAN.matrix, y, sigma=0.002, **keywords)
        plain = solve(SCAN.matrix, y, **keywords)
        assert found.epochs == pytest.approx(plain.epochs, abs=2)
        assert found.converged


@pytest.mark.parametrize("penalty", [1, 2])
@pytest.mark.parametrize("trend", [0, 6])
def test_a_signal_beyond_the_first_triplets_is_found(penalty, trend):
    j = np.arange(1200)
    A, x = blur_operator((1200,), 2), np.maximum(np.sin(j / 10), 0) + trend * j / 1200
    assert error(solve(A, measured(A, x, 0.03), penalty=penalty), x) < 0.06


@pytest.mark.parametrize("method", ["kaczmarz", "sgd"])
def test_a_run_that_wanders_is_averaged(method):
    A, x = GAUSSIAN[:, :10], SLOPES[:10]
    y = measured(A, x, 0.5)
    found = solve(A, y, method=method)
    assert (error(found, x) < 2.5 * least_squares_error(A, y, x), found.converged) == (True, True)

    fixed = {"method": method, "noise_level": 0, "max_epochs": 100}
    best = lstsq(A, y)[0]
    assert error(solve(A, y, **fixed), best) < error(solve(A, y, tolerance=0, **fixed), best) / 4


def test_bounds_that_hardly_bind_clip_the_answer_and_others_do_better():
    A, t = blur_operator((40, 40), 1.2), np.linspace(-1, 1, 40)
    shaded = np.outer(1 - t**2, (1 - t**2) * np.where(t < 0.3, 1, 0.5))
    y = measured(A, shaded.ravel(), 0.02)
    default = solve(A, y).x
    assert default.max() > 1
    np.testing.assert_array_equal(solve(A, y, bounds=(-1, 1)).x, default.clip(-1, 1))

    disc = (np.hypot(t, t[:, None]) < 0.5).ravel().astype(float)
    y = measured(A, disc, 0.02)
    assert norm(solve(A, y, bounds=(0, 1)).x - disc) < norm(solve(A, y).x.clip(0, 1) - disc)


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from([np.asarray, sparse.csr_array]))
def test_a_standardized_matrix_is_the_matrix_times_its_change_of_variables(seed, form):
    rng = np.random.default_rng(seed)
    A = (rng.normal(size=(80, 6)) + rng.choice([0, 50], 6)) * 10 ** rng.uniform(-3, 3, 6)
    A[:, 0] = 7
    assert column_norms(form(A)) == pytest.approx(norm(A, axis=0))
    assert row_norms(form(A)) == pytest.approx(norm(A, axis=1))

    standardized = Preconditioned(form(A)).standardized(norm(A, axis=0))
    u = rng.normal(size=6)
    assert standardized.matrix @ u == pytest.approx(A @ standardized.to_x(u), abs=1e-6)
    assert np.linalg.cond(standardized.matrix @ np.eye(6)) < 3


def test_strongly_correlated_noise_is_not_taken_for_such_a_signal():
    problem = make_problem("phillips", 500)
    exact = problem.matrix @ problem.solution
    noise = signal.lfilter([0.14], [1, -0.99], np.random.default_rng(0).normal(size=500))
    found = solve(problem.matrix, exact + 0.03 * exact.max() * noise)
    assert (found.svd, error(found, problem.solution) < 0.2) == ("randomized", True)


def test_blocks_warn_if_scaling_the_columns_blows_up_the_noise():
    A = GAUSSIAN[:, :20] * np.repeat([1e3, 1, 1e-5], [2, 14, 4])
    found = solve(A, measured(A, SLOPES[:20], 0.1), method="svrg", blocks=20)
    assert error(found, SLOPES[:20]) > 10
    assert "much noise from the weak ones" in said(found)
