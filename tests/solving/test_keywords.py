"""bounds, sigma, penalty, prior, strength and solve_many, against their definitions."""

from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from samples import count_as_large, said
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.stats import gmean

from rsvrg import InputError, make_problem, plugins, solve, solve_many
from rsvrg.contest.robustness import score_nonnegative
from rsvrg.methods import load_method
from rsvrg.solving import svd_analysis

GRAVITY = make_problem("gravity", 60)
A, X = GRAVITY.matrix, GRAVITY.solution
NOISE = np.random.default_rng(0).standard_normal((60, 61))
Y = A @ X + 0.03 * NOISE[:, 0]


def error(solution, x=X):
    return norm(solution.x - x) / norm(x)


@given(
    seed=st.integers(0, 999),
    form=st.sampled_from([np.asarray, sparse.csr_array, aslinearoperator]),
    penalty=st.sampled_from([0, 1, 2, "tall", "wide"]),
    sigma=st.sampled_from([None, "each", "covariance"]),
    bounds=st.sampled_from([None, (0, None), (-0.2, 0.3), "vectors"]),
    shape=st.tuples(st.integers(5, 14), st.integers(4, 12)),
)
def test_all_keywords_together_minimise_what_they_say(seed, form, penalty, sigma, bounds, shape):
    (n, m), rng = shape, np.random.default_rng(seed)
    A, y, prior = rng.standard_normal(shape), rng.standard_normal(n), rng.standard_normal(m)
    if isinstance(penalty, str):
        L = penalty = rng.standard_normal((m + 2 if penalty == "tall" else m - 2, m))
    else:
        L = np.diff(np.eye(m), penalty, axis=0)
    root = np.diag(rng.uniform(0.5, 2, n) if sigma else np.ones(n))
    root += 0.3 * np.tril(rng.random((n, n)), -1) * (sigma == "covariance")
    sigma = {None: None, "each": np.diag(root), "covariance": root @ root.T}[sigma]
    if bounds == "vectors":
        bounds = np.where(rng.random(m) < 0.5, -np.inf, -0.1), rng.random(m)
    low, high = bounds or (-np.inf, None)

    W = np.linalg.inv(root)
    stacked = np.vstack([W @ A, 0.7 * L]), np.append(W @ y, 0.7 * L @ prior)
    wanted = lsq_linear(*stacked, (low, np.inf if high is None else high), tol=1e-14).x
    found = solve(
        form(A), y, sigma=sigma, penalty=penalty, prior=prior, bounds=bounds, strength=0.7
    )
    assert found.x == pytest.approx(wanted, abs=1e-6)
    assert (found.strength, found.residual) == (0.7, pytest.approx(norm(A @ found.x - y)))


@pytest.mark.parametrize("keywords", [{}, {"penalty": 2}, {"bounds": (0.2, 1)}])
def test_the_routes_for_large_systems_solve_the_same_problem(monkeypatch, keywords):
    small = solve(A, Y, strength=0.3, **keywords)
    count_as_large(monkeypatch)
    assert error(solve(aslinearoperator(A), Y, strength=0.3, **keywords), small.x) < 1e-4


def test_the_reported_strength_gives_the_same_answer():
    for keywords in ({"bounds": (0, None)}, {"method": "tikhonov", "penalty": 1}):
        chosen = solve(A, Y, **keywords)
        assert solve(A, Y, strength=chosen.strength, **keywords).x == pytest.approx(chosen.x)


def test_step_factor_acts_on_landweber_and_tau_within_bounds():
    whole, half = (solve(A, Y, method="landweber", step_factor=f).epochs for f in (1, 0.5))
    assert half == pytest.approx(2 * whole, rel=0.1)
    tight, loose = (
        solve(A, Y, bounds=(0.2, None), method=load_method("tikhonov", {"tau": tau}))
        for tau in (1, 3)
    )
    assert (tight.strength < loose.strength, tight.residual < loose.residual) == (True, True)


@pytest.mark.parametrize(
    "keywords",
    [{"seed": 3}, {"max_epochs": 5}, {"callback": print}, {"step_factor": 2}, {"tolerance": 0.1}],
)
def test_a_keyword_that_has_no_effect_is_named(keywords):
    assert f"no use here for {next(iter(keywords))}" in said(solve(A, Y, **keywords))


@pytest.mark.parametrize("noise", [{}, {"noise_level": 0.25}, {"sigma": 0.03}])
def test_idle_keywords_are_named_whether_or_not_the_noise_is_given(noise):
    found = solve(A, Y, method="cgls", seed=7, step_factor=0.2, **noise)
    assert "no use here for seed or step_factor" in said(found)
    assert "no use" not in said(solve(A, Y, method="cgls", max_epochs=500, **noise))


@pytest.mark.parametrize("huge", [1e20, 1e70, 1e300, np.finfo(float).max])
def test_a_huge_bound_is_no_bound(huge):
    assert solve(A, Y, bounds=(0.3, huge)).x == pytest.approx(solve(A, Y, bounds=(0.3, None)).x)
    assert solve(A, Y, bounds=(-huge, 1)).x == pytest.approx(solve(A, Y, bounds=(None, 1)).x)


def test_a_tiny_bound_keeps_x_positive():
    assert solve(A, Y - A @ np.full(60, 0.5), bounds=(1e-300, None)).x.min() == 1e-300


@pytest.mark.parametrize("keywords", [{}, {"method": "cgls", "noise_level": 0.2}, {"strength": 1}])
@pytest.mark.parametrize("large", [False, True])
def test_an_operator_that_starts_to_return_nan_is_named(monkeypatch, keywords, large):
    if large:
        count_as_large(monkeypatch)
    calls = count()

    def failing(x):
        return A @ x * (np.nan if next(calls) > 7 else 1)

    with pytest.raises(InputError, match="of A returned NaN"):
        solve(LinearOperator(A.shape, failing, lambda y: A.T @ y, dtype=float), Y, **keywords)


def test_a_huge_max_epochs_is_no_limit():
    assert solve(A, Y, method="svrg", max_epochs=1e18).converged


@pytest.mark.parametrize("name", ["phillips", "heat"])
def test_the_strength_for_nonnegative_x_is_near_the_best(name):
    ratios = score_nonnegative(name, make_problem(name, 60), [1e-3, 1e-2], 0).ratio
    assert 1 <= gmean(ratios) < 1.3


def test_a_single_decay_is_far_sharper_with_bounds_than_clipped():
    rates = np.logspace(-1, 2, 40)
    A, x = np.exp(-np.outer(np.logspace(-2, 1, 35), rates)), np.eye(40)[18]
    y = A @ x + 3e-4 * NOISE[:35, 0]
    found = solve(A, y, bounds=(0, None))
    assert found.x.min() >= 0
    assert error(found, x) < 0.3 * norm(solve(A, y).x.clip(min=0) - x)


def test_a_good_scan_outweighs_a_poor_one():
    std = np.repeat([0.003, 1.0], 60)
    twice, y = np.vstack([A, A]), np.tile(A @ X, 2) + std * NOISE[:, :2].T.ravel()
    found = solve(twice, y, sigma=std)
    assert error(found) < 0.2 * error(solve(twice, y))
    assert found.warnings == ()
    assert found.noise_level == pytest.approx(norm(std), rel=0.2)


@pytest.mark.parametrize("method", plugins.names("method"))
def test_each_method_serves_a_keyword_or_refuses_it_by_name(method):
    quiet = {"method": method, "step_factor": 0.1, "max_epochs": 3e4}
    shifted = solve(A, Y + A @ np.ones(60), prior=np.ones(60), sigma=np.full(60, 0.03), **quiet)
    assert error(shifted, X + 1) < 0.1
    line = np.linspace(1, 2, 60)
    assert error(solve(A, A @ line + 0.03 * NOISE[:, 0], penalty=2, **quiet), line) < 0.02
    for keyword, value in {"bounds": (0, 1), "strength": 1}.items():
        if method != "tikhonov" and not load_method(method).takes_blocks:
            with pytest.raises(InputError, match=f"cannot serve {keyword}"):
                solve(A, Y, method=method, **{keyword: value})


@pytest.mark.parametrize(
    "keywords",
    [{"truncation": 6}, {"strength": 0.2}, {"truncation": 3, "penalty": 2, "sigma": 0.03}],
)
def test_std_is_the_spread_over_noise_draws(keywords):
    # These 61 draws have exactly the mean and the covariance of white noise.
    draws = np.linalg.qr(np.c_[np.ones(61), NOISE.T]).Q[:, 1:].T * 61**0.5
    found = solve_many(A, (A @ X)[:, None] + 0.03 * draws, **keywords)
    spread = np.std([one.x for one in found], axis=0)
    assert np.mean([one.std for one in found], axis=0) == pytest.approx(spread, rel=0.1)


def test_std_is_none_where_it_cannot_be_had():
    assert solve(A, Y, bounds=(0.5, None)).std is solve(A, Y, method="cgls").std is None


def test_many_columns_share_one_decomposition(monkeypatch):
    data, calls = (A @ X)[:, None] + NOISE[:, :3] * [1e-3, 1e-2, 1e-1], []
    each = [solve(A, y, penalty=1) for y in data.T]
    usual = svd_analysis.full_svd
    monkeypatch.setattr(svd_analysis, "full_svd", lambda A: calls.append(1) or usual(A))
    together = solve_many(A, data, penalty=1)
    assert len(calls) == 1
    np.testing.assert_array_equal([one.x for one in together], [one.x for one in each])
    with pytest.raises(InputError, match="Did you mean 'penalty'"):
        solve_many(A, data, penality=1)
    with pytest.raises(InputError, match="each column"):
        solve_many(A, data.T)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": 0}, "pair"),
        ({"bounds": (1, 0)}, "no room at entry 1"),
        ({"bounds": (np.zeros(5), None)}, "lower bound.*5 entries"),
        ({"bounds": (np.nan, None)}, "NaN"),
        ({"strength": 1, "truncation": 3}, "does not truncate"),
        ({"sigma": np.arange(60)}, "sigma is 0 at position 1"),
        ({"sigma": np.where(np.arange(60) == 4, 1e-250, 1)}, "sigma is 1e-250 at position 5"),
        ({"bounds": (1e90, None)}, "forces x to 1e.90"),
        ({"sigma": 2 - np.eye(60)}, "positive definite"),
        ({"sigma": 1, "noise_level": 1}, "Keep one"),
        ({"penalty": 3}, "0, 1, 2, 'tv' or a matrix"),
        ({"penalty": np.eye(5)}, "5 columns"),
        ({"prior": np.ones(5)}, "prior has 5 entries"),
        ({"strength": -1}, "strength"),
        ({"unpenalized": 60}, "60 columns"),
        ({"unpenalized": 1.5}, "positions from 0"),
        ({"unpenalized": range(60)}, "and not all"),
    ],
)
def test_a_slip_in_a_keyword_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(A, Y, **keywords)
