"""Each claim and each test of the theory, just inside its threshold and just outside."""

import numpy as np
import pandas as pd
import pytest
from recorded import reference_tables

from rsvrg.verdict.claims.catalog import CLAIMS, MANY, USUALLY, Claim
from rsvrg.verdict.claims.grades import judge, with_curve_features
from rsvrg.verdict.numbers.comparison import compare
from rsvrg.verdict.theory.slopes import fit_decay, fit_slopes
from rsvrg.verdict.theory.statements import statements

METHODS = ["rsvrg", "rsvrg_star", "svrg", "svrg_small_step", "sgd", "landweber"]
CELLS = [["phillips", "shaw"], [0, 0.25, 0.5, 1], [0.005, 0.01, 0.05], METHODS]
QUANTITIES = ["e_star", "k_star", "e_limit", "last", "swing", "jitter"]
STORED = reference_tables("verdict")


def ones():
    index = pd.MultiIndex.from_product(CELLS, names=["problem", "nu", "epsilon", "method"])
    return pd.DataFrame(1.0, index, QUANTITIES).reset_index()


@pytest.mark.parametrize(
    ("claim", "methods", "quantity", "inside", "outside", "cells"),
    [
        ("rsvrg_accuracy", "rsvrg", "e_star", 1.5, 1.51, 24),
        ("rsvrg_before_landweber", "rsvrg", "k_star", 0.5, 0.51, 12),
        ("plateau_lowest", "rsvrg", "e_limit", 0.99, 1, 24),
        ("rsvrg_beats_svrg", "svrg", "e_star", 1.01, 1, 24),
        ("tenfold", "svrg", "e_star", 10, 9.9, 24),
        ("rsvrg_before_svrg", "svrg", "k_star", 1.01, 1, 24),
        ("svrg_rough", "svrg svrg_small_step", "e_star", 1.5, 1.51, 24),
        ("sgd_rough", "sgd", "e_star", 1.5, 1.51, 12),
        ("sgd_rough", "sgd", "k_star", 0.9, 1.01, 12),
        ("svrg_smooth", "svrg", "e_star", 1.51, 1.5, 6),
        ("sgd_smooth", "sgd", "e_star", 1.51, 1.5, 6),
        ("less_jitter", "sgd", "jitter", 1.01, 1, 16),
        ("variants_end_alike", "rsvrg rsvrg_star", "last", 3, np.inf, 24),
        ("variants_end_alike", "rsvrg", "last", 1.009, 1.011, 24),
        ("star_swings", "rsvrg_star", "swing", 1.01, 1, 24),
        ("star_faster", "rsvrg_star", "k_star", 0.99, 1, 12),
        ("star_slightly_faster", "rsvrg_star", "k_star", 0.51, 0.5, 12),
    ],
)
def test_a_claim(claim, methods, quantity, inside, outside, cells):
    for value, passed in ((inside, cells), (outside, 0)):
        table = ones()
        table.loc[table.method.isin(methods.split()), quantity] = value
        (row,) = judge({"it": table}, [one for one in CLAIMS if one.name == claim]).itertuples()
        assert (row.passed, row.cells) == (passed, cells)


def test_more_noise_must_shorten_each_method_and_a_diverged_run_never_arrives():
    table = ones().assign(k_star=lambda t: 0.5 - t.epsilon, status="ok")
    table.loc[table.method == "sgd", "k_star"] = 1
    table.loc[table.method == "svrg", "status"] = "diverged"
    found = judge({"it": table}).set_index("claim")
    assert found.loc["noise_shortens", ["passed", "cells"]].tolist() == [32, 48]
    assert found.passed["rsvrg_before_svrg"] == 24


@pytest.mark.parametrize(("shares", "least"), [(USUALLY, (75, 40)), (MANY, (25, 10))])
def test_the_grade_follows_the_share_of_cells(shares, least):
    def grade(passed):
        claim = Claim("c", "", "", lambda _: pd.Series(range(100)) < passed, shares)
        return judge({"it": ones()}, [claim]).grade[0]

    counts = [least[0], least[0] - 1, least[1], least[1] - 1]
    assert list(map(grade, counts)) == ["holds", "partly", "partly", "fails"]


def test_each_row_of_the_summary_gets_its_own_curves_features():
    summary = ones()[:2].assign(k_star=1, status="ok").drop(columns=["last", "swing", "jitter"])
    curves = summary.merge(pd.DataFrame({"epoch": range(3)}), "cross").assign(
        error=[1, 2, 8, 1, 1, 1]
    )
    found = with_curve_features(summary, curves)[["last", "swing", "jitter"]]
    np.testing.assert_allclose(found, [[8, np.log(2), np.log(4)], [1, 0, 0]])


@pytest.mark.parametrize(
    ("published", "quantity", "inside", "misprint"),
    [
        (0.0123, "e_star", True, False),
        (0.0122, "e_star", False, False),
        (0.0568, "e_star", True, False),
        (0.0569, "e_star", False, False),
        (0.17, "e_star", False, False),
        (0.171, "e_star", False, True),
        (0.0042, "e_star", False, False),
        (0.004, "e_star", False, True),
        (2, "e_star", False, True),
        (2e-4, "e_star", False, True),
        (20, "e_star", False, False),
        (0.012, "k_star", True, False),
        (0.058, "k_star", False, False),
    ],
)
def test_a_band_is_widened_to_the_printed_digits(published, quantity, inside, misprint):
    row = ones()[:1].assign(**dict.fromkeys(QUANTITIES, np.nan) | {quantity: published})
    draws = pd.concat(row.assign(quantity=quantity, value=value) for value in (0.01239, 0.05671))
    assert compare(row, row, draws)[["inside", "likely_misprint"]].to_numpy().tolist() == [
        [inside, misprint]
    ]


@pytest.mark.parametrize(("slope", "short"), [(0.41, False), (0.39, True)])
def test_a_slope_falls_short_by_more_than_a_tenth(slope, short):
    x, keys = np.logspace(-4, -1, 4), {"problem": "p", "nu": 0, "series": "svrg", "smoothness": 0.5}
    assert fit_slopes(pd.DataFrame(keys | {"delta": x, "error": x**slope})).short[0] == short
    decay = pd.DataFrame(keys | {"step": x, "error": x**-slope, "epsilon": 0, "landweber_steps": 1})
    assert fit_decay(decay).short[0] == short
    assert np.isnan(fit_decay(decay[:3]).slope[0])


def last_of(table, column, value, rows="index == index"):
    """The column is 1, but `value` in the last of these rows."""
    table = table.assign(**{column: 1.0})
    table.loc[table.query(rows).index[-1], column] = value
    return table


def error_below(table, delta, value, otherwise):
    return table.assign(error=np.where(table.delta < delta, value, otherwise))


BY_N, BY_M = "varies == 'n'", "series != 'svrg' and varies == 'M'"
STATEMENTS = [  # a part of its name; its table; how a value enters that; one that agrees; one not
    ("free of n", "dependence", lambda t, v: last_of(t, "constant", v, BY_N), 1.49, 1.51),
    (
        "against M",
        "dependence",
        lambda t, v: last_of(t.assign(c0=1), "constant", v, BY_M),
        1.4,
        1.6,
    ),
    ("Corollary 2.2", "operators", lambda t, v: last_of(t, "error", v), 1.49, 1.51),
    ("Corollary 2.3", "regularizing", lambda t, v: error_below(t, 0.1, v, 1), 0.74, 0.76),
    ("Corollary 2.3", "regularizing", lambda t, v: error_below(t, 5e-5, v, t.delta), 1e-5, 1e-3),
    ("Lemma 3.1", "decay", lambda t, v: t.assign(mean_gap=v), 1.99, 2.01),
    ("Remark 3.1", "c1", lambda t, v: t.assign(ratio=np.where(t.factor == 1, v, 9)), 1.49, 1.51),
    ("Remark 3.2", "counterexample", lambda t, v: last_of(t, "error", v), 0.49, 0.51),
    ("Remark 3.2", "counterexample", lambda t, v: t.assign(conditions_met=v), False, True),
]


@pytest.mark.parametrize(("statement", "name", "change", "inside", "outside"), STATEMENTS)
def test_a_statement(statement, name, change, inside, outside):
    for value, agrees in ((inside, True), (outside, False)):
        table = statements(STORED | {name: change(STORED[name], value)})
        grade = table.grade[table.statement.str.contains(statement, regex=False)].item()
        assert (grade == "agrees") == agrees
