"""Each claim and each test of the theory, just inside its threshold and just outside."""

import numpy as np
import pandas as pd
import pytest
from recorded import reference_tables

from rsvrg.verdict.claims.catalog import CLAIMS, MANY, MOSTLY, USUALLY, Claim
from rsvrg.verdict.claims.grades import judge
from rsvrg.verdict.curves import with_curve_features
from rsvrg.verdict.numbers.comparison import compare
from rsvrg.verdict.theory.slopes import fit_decay, fit_slopes
from rsvrg.verdict.theory.statements import statements

METHODS = ["rsvrg", "rsvrg_star", "svrg", "sgd", "landweber"]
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
        ("svrg_rough", "svrg", "e_star", 1.5, 1.51, 12),
        ("sgd_rough", "sgd", "e_star", 1.5, 1.51, 12),
        ("sgd_rough", "sgd", "k_star", 0.9, 1.01, 12),
        ("less_jitter", "sgd", "jitter", 1.01, 1, 16),
        ("variants_end_alike", "rsvrg rsvrg_star", "last", 3, np.inf, 24),
        ("variants_end_alike", "rsvrg", "last", 1.009, 1.011, 24),
        ("star_swings", "rsvrg_star", "swing", 1.01, 1, 24),
        ("star_faster", "rsvrg_star", "k_star", 0.99, 1, 12),
    ],
)
def test_a_claim(claim, methods, quantity, inside, outside, cells):
    for value, passed in ((inside, cells), (outside, 0)):
        table = ones()
        table.loc[table.method.isin(methods.split()), quantity] = value
        (row,) = judge({"it": table}, [one for one in CLAIMS if one.name == claim]).itertuples()
        assert (row.passed, row.cells) == (passed, cells)


@pytest.mark.parametrize("method", ["svrg", "sgd"])
@pytest.mark.parametrize(
    ("rough", "smooth", "passed"), [(0.5, 1.51, 6), (0.5, 1.5, 0), (2, 3.01, 6), (2, 3, 0)]
)
def test_a_loss_on_smooth_solutions(method, rough, smooth, passed):
    table = ones()
    own = table.method == method
    table.loc[own, "e_star"] = np.where(table.nu[own] == 1, smooth, rough)
    row = judge({"it": table}).set_index("claim").loc[f"{method}_smooth"]
    assert (row.passed, row.cells) == (passed, 6)


def test_more_noise_must_shorten_each_method_and_a_diverged_run_never_arrives():
    table = ones().assign(k_star=lambda t: 0.5 - t.epsilon, status="ok")
    table.loc[table.method == "sgd", "k_star"] = 1
    table.loc[table.method == "svrg", "status"] = "diverged"
    found = judge({"it": table}).set_index("claim")
    assert found.loc["noise_shortens", ["passed", "cells"]].tolist() == [32, 48]
    assert found.passed["rsvrg_before_svrg"] == 24


@pytest.mark.parametrize(
    ("shares", "least"), [(USUALLY, (75, 40)), (MOSTLY, (50, 20)), (MANY, (25, 10))]
)
def test_the_grade_follows_the_share_of_cells(shares, least):
    def grade(passed):
        claim = Claim("c", "", "", lambda _: pd.Series(range(100)) < passed, shares)
        return judge({"it": ones()}, [claim]).grade[0]

    counts = [least[0], least[0] - 1, least[1], least[1] - 1]
    assert list(map(grade, counts)) == ["holds", "partly", "partly", "fails"]


def test_a_grade_hangs_on_its_share_if_another_of_our_shares_would_change_it():
    def hangs(passed):
        claim = Claim("c", "", "", lambda _: pd.Series(range(100)) < passed)
        return judge({"it": ones()}, [claim]).hangs_on_share[0]

    assert list(map(hangs, [24, 25, 74, 75])) == [False, True, True, False]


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
    x, keys = (
        np.logspace(-3, -1.1, 4),
        {"problem": "p", "nu": 0, "series": "svrg", "smoothness": 0.5},
    )
    assert fit_slopes(pd.DataFrame(keys | {"delta": x, "error": x**slope})).short[0] == short
    decay = pd.DataFrame(keys | {"step": x, "error": x**-slope, "epsilon": 0, "landweber_steps": 1})
    assert fit_decay(decay).short[0] == short
    assert np.isnan(fit_decay(decay[:3]).slope[0])


def ending_at(table, value):
    """Each covered series falls from 1 to `value`."""
    first = table.delta == table.groupby("series").delta.transform("max")
    return table.assign(error=np.where(first | ~table.covered, 1, value))


def behind(table, value):
    """Each slope at C̄₀ is so far behind the theory's, and each of a control far more."""
    shortfall = np.where(table.series.str.endswith("small_step"), value, 1)
    return table.assign(slope=table.theory - np.sign(table.theory) * shortfall)


def control_behind(table, value):
    """The other way round."""
    shortfall = np.where(table.series.str.endswith("small_step"), 0, value)
    return table.assign(slope=table.theory - np.sign(table.theory) * shortfall)


def last_of(rows, column):
    """The last of these rows gets the value."""
    return lambda t, v: t.assign(**{column: t[column].mask(t.index == t.query(rows).index[-1], v)})


def growing(table, value):
    """c* grows with n by this power at C̄₀, and far more quickly in the control."""
    return table.assign(constant=table.n ** np.where(table.series == "svrg_small_step", value, 1))


STATEMENTS = [  # a part of its name; its table; how a value enters that; one that agrees; one not
    ("free of n", "dependence", growing, 0.09, 0.11),
    ("against M", "dependence", last_of("series == 'svrg_small_step'", "spread"), 1, 1.01),
    ("2.1, uniform", "uniform", last_of("series == 'svrg_uniform_step'", "ratio"), 1, 1.01),
    ("Lemma A.1, corrected", "inequality", last_of("form == 'corrected'", "right"), 0.52, 0.51),
    ("decay in k", "decay_slopes", behind, 0.09, 0.11),
    ("Corollary 2.1 (i)", "slopes", behind, 0.09, 0.11),
    ("Corollary 2.1 (ii)", "slopes", behind, 0.09, 0.11),
    ("Corollary 2.1 (ii)", "slopes", control_behind, 0.11, 0.09),  # then the control passes too
    ("Corollary 2.3", "regularizing", ending_at, 0.49, 0.51),
    ("Lemma 3.1, corrected", "lemma", lambda t, v: t.assign(corrected_gap=v), 1e-13, 1e-11),
]


@pytest.mark.parametrize(("statement", "name", "change", "inside", "outside"), STATEMENTS)
def test_a_statement(statement, name, change, inside, outside):
    for value, agrees in ((inside, True), (outside, False)):
        table = statements(STORED | {name: change(STORED[name], value)})
        grade = table.grade[table.statement.str.contains(statement, regex=False)].item()
        assert (grade == "agrees") == agrees
