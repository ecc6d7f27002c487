"""The recursion on second moments, against every sequence of rows and against long runs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsvrg import make_problem, reference
from rsvrg.linalg.svd import full_svd, thin_svd
from rsvrg.verdict.moments import exact, loop, stability
from rsvrg.verdict.moments.curve import Runs
from rsvrg.verdict.moments.exact import exact_curve, second_moments
from rsvrg.verdict.moments.loop import InnerLoop, geometric_sum
from rsvrg.verdict.moments.rank import TOLERANCE, row_tails
from rsvrg.verdict.moments.sampled import error_curve, sampled_curve
from rsvrg.verdict.moments.stability import stability_limit


def largest_row(A):
    return np.sum(A**2, axis=1).max()


def runs_on(name, size, factor, loops, noise=0.01, density=4, inner=None):
    """SVRG at the step factor/L on a built-in problem."""
    problem = make_problem(name, size)
    truth = problem.solution[:, None]
    data = problem.matrix @ truth
    data = data + noise * data.max() * np.random.default_rng(0).standard_normal(data.shape)
    inner = inner or 2 * size
    step = factor / largest_row(problem.matrix)
    return Runs(full_svd(problem.matrix), data, truth, step, inner, loops * inner, density)


def enumerated_errors(A, y, truth, step, inner, loops, warm_start):
    """The root mean square error at the end of each loop, over every sequence of rows."""
    squares = []
    for rows in product(range(len(A)), repeat=inner * loops):
        if warm_start:
            blocks = A[:, None, :], y[:, None]
            iterates = reference.svrg_in_loops(*blocks, step, [inner] * loops, rows, inner)
        else:
            iterates = reference.svrg(A, y, step, inner, rows)
        ends = np.array(list(iterates))[inner - 1 :: inner]
        squares.append(np.sum((ends - truth) ** 2, axis=1))
    return np.sqrt(np.mean(squares, axis=0)) / np.linalg.norm(truth)


@given(
    seed=st.integers(0, 1000),
    shape=st.sampled_from([(1, 1, 2, 4), (3, 2, 2, 2), (2, 3, 3, 2), (2, 2, 1, 6), (3, 3, 4, 1)]),
    factor=st.sampled_from([1e-3, 0.3, 1, 1.9, 3]),
    warm_start=st.booleans(),
)
def test_the_curve_is_the_mean_over_every_sequence_of_rows(seed, shape, factor, warm_start):
    n, m, inner, loops = shape
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, m))
    y = rng.standard_normal(n)
    truth = rng.standard_normal(m)
    step = factor / largest_row(A)

    runs = Runs(thin_svd(A), y[:, None], truth[:, None], step, inner, loops * inner)
    wanted = enumerated_errors(A, y, truth, step, inner, loops, warm_start)
    np.testing.assert_allclose(exact_curve(runs, warm_start).error[:, 0], wanted, rtol=1e-9)


@pytest.mark.parametrize("warm_start", [False, True])
def test_leaps_and_pieces_change_nothing(warm_start, monkeypatch):
    every_loop = runs_on("gravity", 24, factor=1, loops=200, density=1000)
    wanted = second_moments(every_loop, 10, warm_start)
    monkeypatch.setattr(loop, "STEPS_AT_ONCE", 7)
    few = replace(every_loop, density=2)
    assert few.loops.tolist() == [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192]
    for found, all_records in zip(second_moments(few, 10, warm_start), wanted, strict=True):
        np.testing.assert_allclose(found, all_records[few.loops - 1], rtol=1e-9)


@pytest.mark.parametrize(("name", "factor"), [("phillips", 0.25), ("shaw", 0.5)])
def test_long_sampled_runs_have_the_same_spread(name, factor):
    runs = runs_on(name, 40, factor, loops=1000, density=1)
    curve = exact_curve(runs)
    sampled = sampled_curve(runs, samples=1500)
    np.testing.assert_allclose(sampled.spread, curve.spread, rtol=0.1)
    assert np.median(sampled.mean_gap) < 2
    # The test tells a step that is a third larger.
    other = exact_curve(replace(runs, step=4 / 3 * runs.step))
    assert not np.allclose(sampled.spread, other.spread, rtol=0.1)


@given(
    name=st.sampled_from(["phillips", "gravity", "deriv2", "heat"]),
    factor=st.sampled_from([0.003, 0.03, 0.3, 1]),
    noise=st.sampled_from([0, 0.01]),
    warm_start=st.booleans(),
)
def test_the_chosen_rank_keeps_the_tolerance(name, factor, noise, warm_start):
    runs = runs_on(name, 20, factor, loops=100, noise=noise, density=1)
    whole = second_moments(runs, runs.spectrum.rank, warm_start)
    wanted = runs.relative(runs.squared_bias + whole.variance)
    np.testing.assert_allclose(exact_curve(runs, warm_start).error, wanted, rtol=TOLERANCE)


@pytest.mark.parametrize("warm_start", [False, True])
def test_the_bound_on_the_variance_left_out_holds_and_is_not_idle(warm_start):
    runs = runs_on("phillips", 24, factor=0.25, loops=3)
    whole = second_moments(runs, 24, warm_start).variance
    kept = second_moments(runs, 14, warm_start)
    bound = runs.step**2 * row_tails(runs.rows)[14] * kept.activity / (2 - 0.25)
    left_out = whole - kept.variance
    assert np.all(left_out <= bound)
    assert np.all(left_out > bound / 10)


def test_a_curve_that_ends_early_has_the_least_error():
    runs = runs_on("gravity", 40, factor=0.1, loops=30_000, density=8)
    whole = exact_curve(runs).error
    early = exact_curve(runs, ends_early=True).error
    assert whole.argmin() < len(early) < len(whole)
    assert early.min() == pytest.approx(whole.min(), rel=TOLERANCE)


def test_a_step_past_the_limit_gives_an_infinite_error():
    curve = exact_curve(runs_on("shaw", 16, factor=3, loops=3000), ends_early=True)
    assert np.isfinite(curve.error[0])
    assert np.isinf(curve.error[-1])


def test_too_high_a_rank_is_sampled(monkeypatch):
    runs = runs_on("deriv2", 40, factor=1, loops=50)
    wanted = error_curve(runs)
    monkeypatch.setattr(exact, "MAX_RANK", 8)
    assert exact_curve(runs) is None
    sampled = error_curve(runs)
    assert wanted.rank > 8
    assert np.isnan(sampled.rank)
    np.testing.assert_allclose(sampled.error, wanted.error, rtol=0.5)


def test_a_geometric_sum_keeps_its_digits_at_any_rate():
    rates = np.array([0, 1e-30, 0.5, 1, 2, 3])
    np.testing.assert_allclose(geometric_sum(rates, 3), [3, 3, 1.75, 1, 1, 3])
    np.testing.assert_array_equal(geometric_sum(rates, 0), 0)


def test_one_equation_is_stable_up_to_twice_the_full_step():
    assert stability_limit(np.array([[3.0]]), inner=2) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("name", ["phillips", "shaw", "baart"])
def test_the_limit_is_where_the_loop_of_full_rank_reaches_the_radius_1(name):
    rows = runs_on(name, 20, factor=1, loops=1).rows
    limit = stability_limit(rows, inner=40)

    def radius(factor):
        transfer = InnerLoop(rows, factor / largest_row(rows), inner=40).transfer
        return np.abs(np.linalg.eigvals(transfer)).max()

    assert radius(0.995 * limit) < 1 + 1e-9
    assert radius(1.005 * limit) > 1.001


def test_sampled_runs_settle_below_the_limit_and_blow_up_above_it():
    limit = stability_limit(runs_on("gravity", 100, factor=1, loops=1).rows, inner=200)
    below, above = (
        sampled_curve(runs_on("gravity", 100, share * limit, loops=300, noise=0)).error[-1]
        for share in (0.9, 1.25)
    )
    assert below < 1
    assert above > 1e3


def test_a_limit_that_needs_too_high_a_rank_is_not_given(monkeypatch):
    monkeypatch.setattr(stability, "MAX_RANK", 8)
    assert np.isnan(stability_limit(np.eye(9), inner=18))
