"""The verdict can fail, and declines what it cannot judge."""

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, Study
from systems import experiment_on

from rsvrg.config.load import load_config
from rsvrg.config.paper import objections
from rsvrg.study.digits import read_published
from rsvrg.verdict.claims.catalog import CLAIMS, Claim
from rsvrg.verdict.claims.grades import judge, share_holding
from rsvrg.verdict.draws import stochastic_draws
from rsvrg.verdict.numbers.comparison import compare, held_out

PUBLISHED = read_published(ROOT / "config/published.csv")


def scattered(table, count):
    """Draws within 20% of each value of `table`."""
    keys, rng = ["problem", "nu", "epsilon", "method"], np.random.default_rng(0)
    long = table.melt(keys, var_name="quantity").dropna()
    return pd.concat(
        long.assign(draw=draw, value=long.value * rng.uniform(0.8, 1.2, len(long)))
        for draw in range(count)
    )


def test_only_planted_values_are_flagged():
    planted = PUBLISHED.copy()
    planted.loc[5, "e_star"] *= 1.5
    planted.loc[9, "e_star"] /= 10
    planted.loc[13, "k_star"] *= 10
    table = compare(planted, PUBLISHED, scattered(PUBLISHED, 30))
    assert len(table) == 432
    flagged = table[~table.inside]
    assert list(flagged.published) == [planted.e_star[5], planted.e_star[9], planted.k_star[13]]
    assert list(flagged.likely_misprint) == [False, True, False]
    assert table.fitted.sum() == 48


def test_the_rate_of_misses_is_measured_across_sets():
    draws = scattered(PUBLISHED, 30)
    table = compare(PUBLISHED, PUBLISHED, draws)
    assert held_out(table, draws).outside.mean() == pytest.approx(2 / 25, rel=0.15)
    # If a set's draws are all alike, five sets give no more than five draws would.
    alike = pd.concat(draws[draws.draw == draw // 6].assign(draw=draw) for draw in range(30))
    assert held_out(table, alike).outside.mean() == pytest.approx(2 / 5, rel=0.15)


def test_many_draws_give_the_central_99_percent():
    row = PUBLISHED[3:4].assign(k_star=500.0)
    draws = scattered(row, 1000).query("quantity == 'k_star'").assign(value=np.arange(1.0, 1001))
    assert compare(row, row, draws)[["low", "high", "draws"]].to_numpy().tolist() == [
        [5, 996, 1000]
    ]


def grades(table, tests=CLAIMS):
    return judge({"it": table}, tests).set_index("claim").grade


def test_a_planted_false_claim_fails():
    false = Claim("false", "", "", lambda v: v("svrg", "k_star") < v("sgd", "k_star"))
    assert grades(PUBLISHED, (false,))["false"] == "fails"


@pytest.mark.parametrize(
    ("spoiled", "grade"), [([], "holds"), ([0, 1], "partly"), ([0, 0.5, 1], "fails")]
)
def test_a_claim_follows_the_numbers(spoiled, grade):
    table = PUBLISHED.assign(e_limit=PUBLISHED.e_limit.mask(PUBLISHED.nu.isin(spoiled), 9.0))
    assert grades(table)["rsvrg_beats_svrg"] == grade


def test_a_claim_about_a_missing_method_is_not_tested():
    found = grades(PUBLISHED[PUBLISHED.method != "sgd"])
    assert (found["plateau_lowest"], found["rsvrg_beats_svrg"]) == ("not tested", "holds")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"size": 500}, "size is 500"),
        ({"runs": 3}, "runs is 3"),
        ({"max_epochs": 10}, "max_epochs is 10"),
        ({"nu": 2}, "nu holds none"),
        ({"problem_settings": {"shaw": {"step_factor": 0.5}}}, "shaw's step_factor is 0.5"),
    ],
)
def test_another_protocol_is_declined(change, reason):
    assert objections(load_config(ROOT, [], {"noise_seed": 7, "nu": 1})) == []
    assert reason in objections(load_config(ROOT, [], change))[0]


def test_much_fewer_needs_three_quarters_of_the_cells():
    rsvrg = PUBLISHED[PUBLISHED.method == "rsvrg"]
    for quick, grade in (([0, 0.25], "holds"), ([0], "partly"), ([], "fails")):
        factor = np.where(rsvrg.nu.isin(quick), 5, 1.5)
        slower = rsvrg.assign(method="landweber", k_star=factor * rsvrg.k_star)
        assert grades(pd.concat([rsvrg, slower]))["rsvrg_before_landweber"] == grade


def test_svrg_is_judged_at_the_step_that_the_paper_used():
    row = judge({"it": PUBLISHED}).set_index("claim").loc["svrg_rough"]
    assert (row.grade, row.passed, row.cells) == ("partly", 6, 24)
    assert row.detail.startswith("0 of 8 on gravity")


def test_a_method_that_is_as_poor_on_rough_solutions_loses_nothing_on_smooth_ones():
    landweber = PUBLISHED[PUBLISHED.method == "landweber"]
    poor = landweber.assign(method="svrg", e_star=9 * landweber.e_star)
    assert grades(pd.concat([landweber, poor]))["svrg_smooth"] == "fails"


def test_a_claim_with_an_exception_is_not_true_by_construction():
    mostly = Claim("c", "", "", lambda v: v("sgd", "k_star") < 2000, by_construction=True)
    row = judge({"it": PUBLISHED}, (mostly,)).iloc[0]
    assert (row.grade, row.by_construction) == ("holds", False)


def test_the_share_of_draws_follows_the_draws():
    draws = scattered(PUBLISHED, 4)
    draws["value"] = draws.value.mask((draws.draw == 0) & (draws.quantity == "e_limit"), 9.0)
    assert share_holding(draws).loc["rsvrg_beats_svrg"].tolist()[:2] == [4, 0.75]


def test_draws_run_past_their_minimum_however_short_they_start(tmp_path):
    experiment = experiment_on("gravity", tmp_path)
    draws = stochastic_draws(experiment, 0, PUBLISHED.assign(k_star=0.1))
    stops = draws.query("quantity == 'k_star' and method in ('svrg', 'sgd')")
    assert len(stops) == 6 * 4 * 2
    assert ((2 * stops.value <= stops.horizon + 0.1) | (stops.horizon > 1999)).all()
    assert draws.query("quantity == 'e_star' and method in ('svrg', 'sgd')").value.is_unique


@pytest.mark.slow
def test_the_target_flags_a_planted_misprint_at_full_size(tmp_path):
    subset = {"problems": "gravity", "methods": ["rsvrg", "landweber"], "nu": 1, "epsilon": 0.01}
    study = Study.new(tmp_path / "study", subset)
    path = study.root / "config/published.csv"
    path.write_text(path.read_text().replace("landweber,6.58e-3,12", "landweber,6.58e-1,12"))
    study.shorten_theory()
    study.run("verdict")
    table = pd.read_csv(study.results / "verdict/comparison.csv")
    assert table.published[table.likely_misprint & ~table.inside].tolist() == [0.658]
    assert sorted(table.draws) == [30, 30, 1000, 1000, 1000]
    page = (study.results / "verdict/README.md").read_text()
    assert "4 of the paper's 5 values" in page
    assert "*Right:* We get 6.58e-3." in page
    assert "| Landweber e\\* | 6.58e-1 | 6.58" in page
    assert "c₁ is not fixed" not in page
    assert "not the paper's whole study" in page
    bounds = pd.read_csv(study.results / "verdict/bounds.csv").iloc[0]
    L, norm = 0.07490313517732325, 6.459196852234243  # from Regularization Tools
    assert bounds.bound_in_mean == pytest.approx(1 / (3 * norm * np.sqrt(10 * L)))
