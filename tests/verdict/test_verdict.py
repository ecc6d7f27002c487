"""The verdict can fail, and declines what it cannot judge."""

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, Study

from rsvrg.config.load import load_config
from rsvrg.config.paper import objections
from rsvrg.study.digits import read_published
from rsvrg.study.system import System
from rsvrg.verdict import claims
from rsvrg.verdict.comparison import chance_outside, compare, outside_per_draw
from rsvrg.verdict.draws import stochastic_draws
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.slopes import fit_slopes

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


def test_our_own_draws_miss_as_often_as_chance_says():
    draws = scattered(PUBLISHED, 30)
    table = compare(PUBLISHED, PUBLISHED, draws)
    assert chance_outside(table).sum() == pytest.approx(432 * 2 / 31)
    assert outside_per_draw(table, draws).mean() == pytest.approx(432 * 2 / 30)


def test_many_draws_give_the_central_99_percent():
    row = PUBLISHED[3:4].assign(k_star=500.0)
    draws = scattered(row, 1000).query("quantity == 'k_star'").assign(value=np.arange(1.0, 1001))
    assert compare(row, row, draws)[["low", "high", "draws"]].to_numpy().tolist() == [
        [5, 996, 1000]
    ]


def grades(table, tests=claims.CLAIMS):
    return claims.judge({"it": table}, tests).set_index("claim").grade


def test_a_planted_false_claim_fails():
    false = claims.Claim("false", "", "", lambda v: v("svrg", "k_star") < v("sgd", "k_star"))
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


def test_a_known_slope_is_recovered():
    delta = np.logspace(-3, 0, 13)
    keys = {"problem": "p", "nu": 0.5, "series": "svrg", "smoothness": 0.5}
    fit = fit_slopes(pd.DataFrame(keys | {"delta": delta, "error": 3 * delta**0.4})).iloc[0]
    assert [fit.slope, fit.theory, fit.decades] == pytest.approx([0.4, 0.5, 3])


def test_draws_run_past_their_minimum_however_short_they_start(smoke):
    results, config = smoke.results / "smoke", load_config(ROOT, [ROOT / "config/smoke.yaml"], {})
    files = (str(results / folder / "gravity.npz") for folder in ("problems", "svd"))
    experiment = Experiment("gravity", System(*files), config)
    summary = pd.read_csv(results / "summary.csv")
    draws = stochastic_draws(experiment, 0, summary.assign(k_star=0.1))
    stops = draws.query("quantity == 'k_star' and method != 'rsvrg'")
    assert len(stops) == 6 * 4 * 2
    assert ((2 * stops.value <= stops.horizon + 0.1) | (stops.horizon > 1999)).all()
    assert draws.query("quantity == 'e_star'").value.is_unique


def test_the_target_flags_a_planted_misprint_at_full_size(tmp_path):
    subset = {"problems": "gravity", "methods": ["rsvrg", "landweber"], "nu": 1, "epsilon": 0.01}
    study = Study.new(tmp_path / "study", subset)
    path = study.root / "config/published.csv"
    path.write_text(path.read_text().replace("landweber,6.58e-3,12", "landweber,6.58e-1,12"))
    study.run("verdict")
    table = pd.read_csv(study.results / "verdict/comparison.csv")
    assert table.published[table.likely_misprint & ~table.inside].tolist() == [0.658]
    assert sorted(table.draws) == [30, 30, 1000, 1000, 1000]
    assert (
        "Landweber: e\\* is printed as 6.58e-1" in (study.results / "verdict/README.md").read_text()
    )
    bounds = pd.read_csv(study.results / "verdict/bounds.csv").iloc[0]
    L, norm = 0.07490313517732325, 6.459196852234243  # from Regularization Tools
    assert bounds.bound_in_mean == pytest.approx(1 / (3 * norm * np.sqrt(10 * L)))
