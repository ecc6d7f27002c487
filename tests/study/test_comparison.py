"""The paired test, and the choice of each method's best setting."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ttest_rel

from rsvrg.config.settings import MethodFacts
from rsvrg.pipeline.frames import DRAWS
from rsvrg.study.comparison import Errors, best_method, p_value, with_best
from rsvrg.study.tuning import at_best_settings

NOISE = np.random.default_rng(0).uniform(0.03, 0.06, size=(20, 1))  # what all methods share
WOBBLE = np.random.default_rng(1).normal(scale=2e-4, size=(20, 1))


def facts(stop="minimum", **more):
    return MethodFacts("label", stochastic=True, truncated=False, stop=stop, **more)


def winner(stops=(), **tables):
    methods = {name: facts(dict(stops).get(name, "minimum")) for name in tables}
    return best_method({name: Errors.of(table) for name, table in tables.items()}, methods)


@given(st.integers(0, 999), st.integers(2, 30))
def test_with_one_run_it_is_scipys_paired_test(seed, draws):
    first, second = np.random.default_rng(seed).uniform(1, 2, size=(2, draws, 1))
    wanted = ttest_rel(first, second).pvalue.item()
    assert p_value(Errors.of(first), Errors.of(second)) == pytest.approx(wanted)


def test_a_small_but_steady_lead_wins_although_the_spreads_overlap():
    assert winner(a=NOISE + 0.001 + WOBBLE, b=NOISE) == "b"


def test_a_lead_must_hold_against_every_rival():
    unsteady = NOISE + 0.001 + 0.01 * np.resize([1, -1], (20, 1))
    assert winner(a=NOISE + 0.001 + WOBBLE, b=NOISE, c=unsteady) is None


def test_rounding_is_no_lead_and_divergence_is_a_loss():
    assert winner(a=NOISE, b=NOISE * (1 + 1e-9)) is None
    assert winner(a=NOISE, b=NOISE) is None
    assert winner(a=NOISE * np.inf, b=NOISE) == "b"
    assert winner(a=NOISE * np.inf, b=NOISE * np.inf) is None
    assert winner(a=NOISE) is None


def test_a_stop_that_knows_the_truth_does_not_win_over_one_that_does_not():
    tables = {"a": NOISE, "b": 2 * NOISE}
    assert winner({"b": "discrepancy"}, **tables) is None
    assert winner({"a": "discrepancy"}, **tables) == "a"


def test_the_luck_of_the_random_rows_is_seldom_taken_for_a_lead():
    """Each run's luck is the same in all draws, which misleads the plain paired test."""
    rng = np.random.default_rng(0)
    ours = plain = 0
    for _ in range(400):
        tables = NOISE + rng.normal(0, 2e-3, (2, 1, 4)) + rng.normal(0, 1e-3, (2, 20, 4))
        first, second = map(Errors.of, tables)
        ours += p_value(first, second) < 0.05
        plain += (
            p_value(first._replace(by_run=np.ones(1)), second._replace(by_run=np.ones(1))) < 0.05
        )
    assert 4 < ours < 30
    assert plain > 200


def draws_table(**errors):
    rows = [
        {"method": name, "draw": draw, "e_star": error, "k_star": 10.0}
        for name, values in errors.items()
        for draw, error in enumerate(values)
    ]
    table = pd.DataFrame(rows).reindex(columns=DRAWS)
    return table.assign(problem="p", nu=0.0, epsilon=0.1, status="ok")


def test_each_cell_is_judged_apart():
    low = draws_table(a=NOISE[:, 0], b=2 * NOISE[:, 0])
    high = draws_table(a=2 * NOISE[:, 0], b=NOISE[:, 0]).assign(epsilon=0.5)
    runs = pd.concat([low, high]).assign(run=0)
    summary = runs[runs.draw == 0]
    methods = {"a": facts(), "b": facts()}
    assert with_best(summary, runs, methods).is_best.tolist() == [True, False, False, True]
    assert not with_best(summary, summary, methods).is_best.any()


def test_the_setting_is_chosen_on_other_draws_than_those_reported():
    methods = {name: facts(title="A", setting=name) for name in ("early", "late")}
    methods["blind"] = facts("discrepancy", title="A")
    draws = draws_table(early=[1, 2, 7, 9], late=[3, 3, 0, 0], blind=[9, 9, 9, 9])
    best = at_best_settings(draws, methods)
    assert best[["label", "stop", "setting", "e_star"]].to_numpy().tolist() == [
        ["A", "minimum", "early", 8],
        ["A", "discrepancy", "", 9],
    ]


def test_of_settings_that_tie_the_quickest_wins():
    draws = draws_table(slow=[1.0], quick=[1.0005], rough=[1.01], wild=[np.inf])
    draws["k_star"] = [1000, 30, 2, 1]
    methods = {name: facts(title="A") for name in draws.method}
    assert at_best_settings(draws, methods).method.tolist() == ["quick"]
