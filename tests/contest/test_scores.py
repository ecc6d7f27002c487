"""The contest's measurements on small problems: against known answers, and against records."""

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from recorded import assert_recorded
from scipy.sparse.linalg import LinearOperator

from rsvrg import Method, Problem, Task, make_problem, solve
from rsvrg.config.settings import ProblemSettings
from rsvrg.contest import clock as clocks
from rsvrg.contest import entrants, many
from rsvrg.contest.case import Case, _Run
from rsvrg.contest.flaws import FLAWS
from rsvrg.contest.race import race
from rsvrg.contest.robustness import _best_error, score_flaws, score_nonnegative
from rsvrg.contest.rules import score_rules
from rsvrg.draws.streams import generator
from rsvrg.methods import load_method
from rsvrg.study.cells import draw_noise

GRAVITY = make_problem("gravity", 40)
A, X = GRAVITY.matrix, GRAVITY.solution
FLAT = np.tile(np.diag(np.linspace(1, 0.5, 90)), (2, 1))  # here a randomized SVD does not pay
PROBLEMS = {"gravity": GRAVITY, "flat": Problem(FLAT, np.ones(90))}
NAMES = ("rsvrg", "svrg", "sgd", "landweber", *entrants.METHODS)


@pytest.fixture
def ticks(monkeypatch):
    """A clock that moves only when a test moves it."""
    now = [1000.0]
    for module in (clocks, many):
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])

    def slow(function, seconds):
        def call(*arguments, **keywords):
            now[0] += seconds
            return function(*arguments, **keywords)

        return call

    return slow


def test_the_svd_and_the_work_are_on_the_clock_and_the_watching_is_not(ticks, monkeypatch):
    monkeypatch.setattr(clocks, "full_svd", ticks(clocks.full_svd, 100))
    monkeypatch.setattr(clocks.Solver, "solve", ticks(clocks.Solver.solve, 7))
    clock, seen, y = clocks.Clock(A), [], A @ X + 0.1 * draw_noise("p", 40)
    watch = ticks(lambda epoch, seconds, x: seen.append(seconds), 5000)
    for _ in range(2):
        assert clock.solve(y, load_method("rsvrg"), watch, max_epochs=1, svd="exact")[1] == 107
    assert len(seen) > 4
    assert set(seen) == {107}

    monkeypatch.setattr(clocks, "randomized_svd", ticks(clocks.randomized_svd, 30))
    case = Case(clock, y, X, 0.6, 1.0, 0, 50, 1e-2)
    seconds = [
        set(case.result(load_method(name), knowledge, svd).seconds)
        for name, knowledge, svd in [
            ("cgls", "delta", "none"),
            ("cgls", "data", "none"),
            ("rsvrg", "delta", "exact"),
        ]
    ]
    assert seconds == [{7}, {7 + 37}, {107}]  # with the data alone, CGLS pays for the estimate of δ


def test_many_sides_charge_rsvrg_its_limit_and_cgls_each_pass(ticks, monkeypatch):
    for name, seconds in (("_truncation", 5), ("_rsvrg", 30), ("_cgls", 2)):
        monkeypatch.setattr(many, name, ticks(getattr(many, name), seconds))
    table = pd.concat(many.many_sides(name, one, 0.5, 1) for name, one in PROBLEMS.items())
    assert table.seconds.tolist() == [5, 35, 200, 2] * 2
    assert_recorded("many", table.drop(columns=["fastest", "slowest"]))


def test_bare_cgls_takes_two_products_a_step_and_drops_what_fits():
    widths = []

    def product(matrix):
        return lambda block: widths.append(block.shape[1]) or matrix @ block

    counted = LinearOperator(A.shape, product(A), product(A.T), product(A), float, product(A.T))
    data = np.column_stack([A @ X] * 3) + 1e-3 * draw_noise("p", 40)[:, None]
    deltas = np.array([0.01, 3.0, 0.1])
    found = many._cgls(Task(counted, data, generator(0), 1.0, deltas))
    alone = [solve(A, y, method="cgls", noise_level=d) for y, d in zip(data.T, deltas, strict=True)]
    np.testing.assert_allclose(found.T, [one.x for one in alone], atol=1e-6)
    assert sum(widths) == sum(1 + 2 * one.epochs for one in alone)


def test_the_race_is_as_recorded():
    methods = {one: load_method(one) for one in NAMES} | {entrants.TUNED: load_method("svrg")}
    runs = race("gravity", GRAVITY, methods, 0.5, 2).drop(columns="failure")
    runs["seconds"] = 1 + runs.epoch  # in place of the measured times, which vary
    assert_recorded("race", runs[runs.stop].drop(columns="seconds"))
    curves = runs[runs.plotted & (runs.method != "cgls")]  # late steps of CGLS are rounding
    assert_recorded("race_curves", curves)


def test_both_svds_are_tried_but_on_a_flat_spectrum_the_best_j_takes_the_exact_one():
    methods = {one: load_method(one) for one in ("tsvd", "svrg_discrepancy")}
    runs = race("flat", PROBLEMS["flat"], methods, 0.5, 2).query("nu == 1")
    assert set(zip(runs.knowledge, runs.svd, strict=True)) == {
        *(("data", "randomized"), ("delta", "randomized"), ("best", "exact")),
        *(("data", "exact"), ("delta", "exact")),
        *(("data", "none"), ("delta", "none"), ("best", "none")),
    }


def test_a_method_that_overflows_at_once_stands_at_x_equal_to_0():
    class Overflows(Method):
        label = "overflows"

        def iterate(self, task, marks):
            return (np.full((task.matrix.shape[1], 1), np.inf) for _ in marks)

    case = Case(clocks.Clock(A), A @ X, X, 0.6, 1.0, 0, 50, 1e-2)
    (row,) = case.result(Overflows(), "delta", "none").itertuples()
    assert (row.epoch, row.seconds, row.error, row.reason) == (0, 0, 1, "diverged")


def test_the_tuned_svrg_is_the_best_of_six_short_runs(monkeypatch):
    tried = {}

    def run(_, method, delta, epochs):
        tried[method.fixed_step_factor, method.inner_steps] = epochs
        return _Run.to_last_check(pd.DataFrame({"error": [9, abs(len(tried) - 4)]}), "")

    monkeypatch.setattr(Case, "_run_past_best", run)
    best = Case(clocks.Clock(A), A @ X, X, 0.6, 0.5, 0, 50, 1e-2).tuned_svrg()
    assert tried == {(f, M): 300 for f in (0.05, 0.15, 0.5) for M in (4, 80)}
    assert (best.fixed_step_factor, best.inner_steps) == (0.15, 80)


def test_a_rules_ratio_is_its_error_over_that_of_the_best_j():
    settings = ProblemSettings(40, nu_e=0.1, c1=1.0)
    scores = score_rules("p", GRAVITY, settings, [0, 1], [0.01], range(5, 8))
    truth = X / X.max()
    y = A @ truth + 0.01 * (A @ truth).max() * draw_noise("p", 40, 6)
    errors = [norm(solve(A, y, truncation=J).x - truth) for J in range(1, 20)]
    rows = scores.query("draw == 6 and nu == 0").set_index("rule")
    assert rows.truncation["gcv"] == solve(A, y, truncation="gcv").truncation
    assert rows.ratio["paper"] == pytest.approx(errors[rows.truncation["paper"] - 1] / min(errors))
    assert_recorded("rules", scores, rtol=1e-3)
    assert "paper" not in set(
        score_rules("p", GRAVITY, ProblemSettings(), [0], [0.01], range(1)).rule
    )


def test_each_flaw_has_the_size_that_it_names():
    ramp, rng = np.linspace(0, 1, 4000), generator(0)
    column = ramp[:, None]  # one column, so that Ax is the ramp

    def drawn_from(flaw, std=2.0):
        return np.array([FLAWS[flaw](column, np.ones(1), std, rng) for _ in range(40)])

    assert drawn_from("white").std() == pytest.approx(2, rel=0.02)
    correlated = drawn_from("correlated")
    assert correlated.std() == pytest.approx(2, rel=0.02)
    assert np.mean(correlated[:, 1:] * correlated[:, :-1]) / 4 == pytest.approx(0.8, abs=0.03)
    assert set(np.sum(np.abs(drawn_from("outliers")) > 12, axis=1)) == {1, 2, 3, 4, 5}
    assert 0.005 < np.abs(drawn_from("wrong_matrix", 0)).max() < 0.015
    errors = {
        name: [flaw(A, X, 0.1, generator(seed)) for seed in range(24)]
        for name, flaw in FLAWS.items()
    }
    assert_recorded("flaws", pd.DataFrame({name: np.ravel(one) for name, one in errors.items()}))


def test_the_robustness_of_solve_is_as_recorded():
    flawed = score_flaws("p", GRAVITY, [0], [0.01], 3)
    bounded = score_nonnegative("p", make_problem("shaw", 120), [0.01, 0.05], 3)
    assert pd.concat([flawed, bounded]).ratio.min() > 1 - 1e-9
    assert_recorded("robustness", flawed)
    assert_recorded("nonnegative", bounded)
    assert score_nonnegative("p", Problem(A, -X), [0.01], 3).empty


def test_the_best_strength_is_sought_even_where_solve_chose_none():
    x = np.arange(1.0, 5.0)
    y = 1.01 * x  # on the identity, Tikhonov at strength 0.1 gives x exactly
    assert _best_error(np.eye(4), y, x, 0.0, y) == pytest.approx(0, abs=1e-12)
