"""Data that break the assumptions give a sound answer or a warning, and clean data give none."""

import warnings

import numpy as np
import pytest
from numpy.linalg import norm
from samples import error, said
from scipy import sparse
from scipy.ndimage import convolve1d
from scipy.sparse.linalg import LinearOperator
from scipy.stats import gmean

import rsvrg
from rsvrg import InputError, SolutionWarning, make_problem, solve, solve_many
from rsvrg.contest.flaws import FLAWS
from rsvrg.contest.robustness import score_flaws
from rsvrg.linalg.svd import full_svd


def flawed(flaw, name="gravity", size=120, epsilon=1e-2, seed=0):
    problem = make_problem(name, size)
    A, x = problem.matrix, problem.solution
    noise = FLAWS[flaw](A, x, epsilon * np.abs(A @ x).max(), np.random.default_rng(seed))
    return A, A @ x + noise, x


@pytest.mark.parametrize("name", ["heat", "deriv2"])
def test_the_default_stays_near_the_best_j_under_each_flaw(name):
    scores = score_flaws(name, make_problem(name, 200), [0, 0.5], [1e-3, 1e-2], 0)
    by_flaw = scores.groupby("test")
    assert by_flaw.ratio.agg(gmean).max() < 1.5
    assert scores.ratio.max() < 10
    shares = by_flaw.warned.mean()
    assert shares["white"] <= 0.05
    assert shares["correlated"] <= 0.1  # the model copes with it
    assert shares["outliers"] >= 0.8


def test_a_clean_image_is_not_taken_for_flawed_data():
    A, y, x = flawed("white", "tomography", 20, 5e-3)
    found = solve(A, y)
    assert found.warnings == ()
    assert error(found, x) < 1.3 * full_svd(A).truncation_errors(y[:, None], x[:, None]).min()


def test_exact_data_of_square_systems_are_kept_whole():
    rng = np.random.default_rng(0)
    systems = [(rng.standard_normal((36, 36)), rng.standard_normal(36)) for _ in range(150)]
    assert sum(error(solve(A, A @ x), x) > 1e-8 for A, x in systems) <= 1


def test_warnings_are_raised_as_one_class_and_name_the_row():
    A, y, _ = flawed("white")
    with warnings.catch_warnings(action="error"):
        assert (clean := solve(A, y)).warnings == ()
    y[40] += 5
    with pytest.warns(SolutionWarning) as raised:
        found = solve(A, y)
    assert [str(one.message) for one in raised] == list(found.warnings)
    assert "in row 41. Remove" in said(found)
    assert raised[0].filename == __file__
    mended = solve(np.delete(A, 40, axis=0), np.delete(y, 40))
    assert (mended.warnings, mended.noise_std) == ((), pytest.approx(clean.noise_std, rel=0.05))


def test_a_decay_outside_the_grid():
    t, lifetimes = np.linspace(0, 6, 250), np.logspace(-0.5, 0.7, 25)
    y = 60 * np.exp(-t / 2) + 40 * np.exp(-t / 0.04)
    found = solve(np.exp(-t[:, None] / lifetimes), y)
    assert np.abs(found.x).sum() < 500
    assert "slightly wrong A" in said(found)
    noisy = y + 0.1 * np.random.default_rng(0).standard_normal(250)
    assert solve(np.exp(-t[:, None] / np.logspace(-2, 0.7, 25)), noisy).warnings == ()


def test_a_regression_on_years():
    rng, years = np.random.default_rng(1), np.arange(1990.0, 2002)
    A = np.column_stack([np.ones(12), years, rng.uniform(50, 150, 12)])
    y = A @ [-300, 0.2, 0.05] + rng.standard_normal(12)
    assert solve(A, y).x == pytest.approx(np.linalg.lstsq(A, y)[0])
    found, (x, (squares,), *_) = solve(A, y, noise_level=0), np.linalg.lstsq(A, y)
    assert found.x == pytest.approx(x)
    assert found.std == pytest.approx(np.sqrt(squares / 9 * np.diag(np.linalg.inv(A.T @ A))), 1e-4)
    assert found.warnings == ()


def test_columns_on_different_scales_keep_their_rank():
    seconds = 1.6e9 + 60 * np.arange(9.0)
    found = solve(
        np.column_stack([seconds, np.ones(9)]), 3 + 0.02 * (seconds - 1.6e9), truncation=2
    )
    assert (found.truncation, found.x[0]) == (2, pytest.approx(0.02, rel=1e-6))
    assert "only 1 singular values" in said(solve(np.ones((5, 3)), np.ones(5), truncation=2))


def test_an_ill_conditioned_fit_is_right_or_not_converged():
    A = np.vander(np.arange(18.0), 6, increasing=True)
    for method in ("cgls", "landweber"):
        found = solve(A, A @ np.full(6, 3.0), method=method, noise_level=0)
        assert found.converged == (error(found, np.full(6, 3.0)) < 1e-5) == (method == "cgls")
    assert "not converged" in said(found)


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"truncation": 25}, "more noise"),
        ({"truncation": 1}, "more signal"),
        ({"strength": 1e-6}, "more noise"),
        ({"strength": 30}, "more signal"),
        ({"noise_level": 0}, "more noise"),
        ({"method": "tikhonov", "noise_level": 0.1}, "more noise"),
        ({"method": "cgls", "noise_level": 0.1, "max_epochs": 300}, "mostly noise"),
        ({"bounds": (0, 0.3)}, "far more than the noise"),
        ({"sigma": 1e-3}, "times what sigma says"),
    ],
)
def test_a_poor_choice_is_noticed(options, doubt):
    A, y, _ = flawed("white")
    assert doubt in said(solve(A, y, **options))


@pytest.mark.parametrize(
    "options", [{"truncation": "gcv"}, {"truncation": "lcurve"}, {"method": "tikhonov"}]
)
def test_the_classical_rules_are_sound_or_warn(options):
    lags, rates = np.logspace(-2, 1, 30), np.logspace(-1, 2, 45)
    A, x = np.exp(-np.outer(lags, rates)), np.exp(-(np.log(rates / 3) ** 2))
    data = (A @ x)[:, None] + 0.02 * np.random.default_rng(0).standard_normal((30, 40))
    for found in solve_many(A, data, **options):
        assert found.warnings or error(found, x) < 1.1


def test_noise_shows_in_a_square_system_of_mild_condition():
    t = (np.arange(50) + 0.5) / 50
    A = np.tri(50) / np.sqrt(np.abs(t[:, None] - t) + 0.01) / 50
    y = A @ np.sin(3 * t) + 0.02 * np.random.default_rng(0).standard_normal(50)
    assert solve(A, y).noise_std == pytest.approx(0.02, rel=0.5)
    assert solve(np.diag([2.0, 4, 5]), [1, 1, 1]).warnings == ()


def test_where_the_data_cannot_tell_the_advice_works():
    A = 0.9 ** np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    x, doubted = 1 + np.sin(np.arange(12) / 3), 0
    for noise in 0.1 * np.random.default_rng(0).standard_normal((10, 12)):
        if "cannot tell" in said(found := solve(A, A @ x + noise)):
            told = solve(A, A @ x + noise, sigma=0.1)
            assert error(told, x) <= 1.1 * error(found, x)
            assert "Give noise_level or sigma" not in said(told)
            doubted += 1
    assert doubted


TAPS = [0.2, 0.6, 0.2]


@pytest.mark.parametrize(
    "product",
    [
        lambda v: convolve1d(v, TAPS, mode="constant"),
        lambda v: np.convolve(v, TAPS, "same"),
        lambda v: np.arange(3.0, 9) * v,
        lambda v: np.multiply(v, 2.0, out=v),
    ],
)
@pytest.mark.parametrize("method", ["tsvd", "cgls"])
def test_operators_written_for_flat_vectors(product, method):
    A, x = LinearOperator((6, 6), product, product, dtype=float), np.array([3.0, 1, 4, 1, 5, 9])
    assert error(solve(A, product(x.copy()), method=method), x) < 1e-7


@pytest.mark.parametrize("percent", [1, 10])
def test_a_transpose_that_is_slightly_off(percent):
    rng = np.random.default_rng(0)
    A, other = rng.standard_normal((2, 40, 10))
    near, far = (LinearOperator((40, 10), A.dot, (A + e * other).T.dot) for e in (percent / 100, 1))
    found = solve(near, A @ np.ones(10))
    assert error(found, np.ones(10)) < 1e-8
    assert f"its matvec by about {percent}%" in said(found)
    with pytest.raises(InputError, match="not the transpose"):
        solve(far, A @ np.ones(10))


def test_a_large_banded_system_takes_a_few_steps():
    n, rng = 200_000, np.random.default_rng(0)
    x, noise = np.sin(np.arange(n) / 900), 0.01 * rng.standard_normal(n)
    blur, stiff = (
        sparse.diags_array(taps, offsets=range(-2, 3), shape=(n, n), format="csr")
        for taps in ([0.1, 0.25, 0.3, 0.25, 0.1], [-1.0, -1, 7, -1, -1])
    )
    found = solve(blur, blur @ x + noise)
    assert (found.truncation < 10, found.warnings) == (True, ())
    assert error(found, x) < 0.01
    assert found.noise_level == pytest.approx(norm(noise), rel=0.2)
    rough = rng.standard_normal(n)
    assert error(solve(stiff, stiff @ rough), rough) < 1e-10


def test_the_svd_survives_lapacks_quick_driver(monkeypatch):
    A, y, _ = flawed("white")
    usual = solve(A, y).x

    def fail(*_, **__):
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(np.linalg, "svd", fail)
    assert solve(A, y).x == pytest.approx(usual)


def test_the_leading_triplets_give_the_exact_svds_answer_or_make_way():
    A, y, x = flawed("white", "phillips", 500)
    quick, exact = solve(A, y), solve(A, y, svd="exact")
    assert (quick.svd, quick.truncation) == ("randomized", exact.truncation)
    assert error(quick, exact.x) < 1e-9
    A, rippled = make_problem("deriv2", 500).matrix, x + np.sin(np.arange(500))
    assert solve(A, A @ rippled).svd == "exact"


def test_dir_lists_the_public_names():
    assert dir(rsvrg) == sorted([*rsvrg.__all__, "__version__"])
    assert all(getattr(rsvrg, name) for name in dir(rsvrg))
