"""The recovery's counts on small tables whose answer is known, and against the reference."""

import numpy as np
import pandas as pd
import pytest
from harness import ROOT
from recorded import REFERENCE, assert_same, reference_tables

from rsvrg.config.paper import read_lengths
from rsvrg.recover.findings import findings, recover_page
from rsvrg.recover.lengths import Trial, recover_lengths, runs_on_other_seeds, trials
from rsvrg.recover.levels import closed_forms_on_other_seeds, recover_levels
from rsvrg.recover.published import PublishedTable
from rsvrg.render.page import as_markdown
from rsvrg.study.digits import read_published

STORED, PUBLISHED = reference_tables("recover"), read_published(ROOT / "config/published.csv")
SHIPPED = read_lengths(ROOT / "config/run_lengths.csv")


def test_the_headline_counts():
    cells = {"problem": list("ppqq"), "nu": [0, 1, 0, 0], "epsilon": 0.01}
    levels = pd.DataFrame(
        cells
        | {"fits": [1, 1, 2, 1], "fitting": ["3", "4", "5 6", "7"], "shipped": [3, 5, 5, 7]}
        | {
            "agrees": [True, False, True, True],
            "c1_low": [1, 2, 1, 3],
            "c1_high": [2, 3, 5, 4],
            "c1_shipped": [1, 3, 3.5, 3.5],
        }
    )
    lengths = pd.DataFrame(
        cells
        | {
            "method": "sgd",
            "tried": [10, 10, 10, 0],
            "fits": [1, 3, 0, 0],
            "agrees": [True, False, False, False],
        }
        | {
            "fitting": ["50000", "10000 20000 30000", np.nan, np.nan],
            "k_star_only": [np.nan, np.nan, "40000", np.nan],
        }
        | {"shipped": [50_000, 55_555, 40_000, 40_000]}
    )
    seeds = pd.DataFrame(
        {"method": ["sgd"] * 3 + ["limit"] * 2, "matches": [True, False, False, True, True]}
    )
    page = recover_page(findings(levels, lengths, seeds))
    assert page[2].items == [
        "J: one value fits in 3 of 4 cases, several in 1 and none in 0. The shipped value is "
        "not among those that fit in 1.",
        "Run lengths: one value fits in 1 of 4 cases, several in 1 and none in 2. The shipped "
        "value is not among those that fit in 1.",
        "c₁: the shipped value lies in the recovered range in 2 of 3 cases. Problems on which no "
        "single c₁ serves every ν: p.",
        "With another length, a published pair (e*, k*) comes out in 3 of 28 trials.",
        "With another seed, a published pair (e*, k*) comes out in 1 of 3 trials.",
    ]
    text = as_markdown(page)
    for row in (
        "| 2 to 3 | 3 (differs) |",
        "| 5 (differs) | 4 |",
        r"| 4e4 | none; k\* alone with 4e4 |",
        "| 2 | 2 | 100.00% |",
    ):
        assert row in text


def test_the_reference_page_is_what_its_tables_say():
    assert as_markdown(recover_page(STORED)) == (REFERENCE / "recover/README.md").read_text()


@pytest.fixture(scope="module")
def gravity():
    return PublishedTable.of("gravity", PUBLISHED, [0.5], [0.01, 0.05])


def assert_as_in_the_reference(ours, name):
    keys = [key for key in ("problem", "nu", "epsilon", "method") if key in ours]
    assert_same(ours, ours[keys].merge(STORED[name])[ours.columns])


def test_j_and_c1_come_from_the_printed_limits(gravity):
    levels = recover_levels(gravity, 1.0)
    assert_as_in_the_reference(levels.drop(columns="c1_shipped"), "truncation")
    low, high = levels.c1_low.max(), levels.c1_high.min()
    agree = [
        recover_levels(gravity, c1).agrees.all()
        for c1 in (0.99 * low, 1.01 * low, 0.99 * high, 1.01 * high)
    ]
    assert agree == [False, True, True, False]


@pytest.mark.parametrize("method", ["sgd", "rsvrg"])
def test_the_lengths_come_from_the_printed_stops(gravity, method):
    assert_as_in_the_reference(
        recover_lengths(gravity, method, SHIPPED["gravity", method]), "lengths"
    )


def test_the_screen_passes_the_true_length_and_no_wrong_value(gravity):
    trial, _ = trials(gravity, "sgd")
    (error,) = trial.replay(trial.system, 50_000, trial.stop_step).error
    for factor, passes in ((1.0051, True), (1.0053, False), (0.9949, True), (0.9947, False)):
        other = Trial(**vars(trial) | {"e_star": error[-1] / factor})
        assert other.screen(50_000) == (passes, True)
    assert not Trial(**vars(trial) | {"k_star": 20 * trial.k_star}).screen(50_000)[1]


def test_other_seeds_are_tried_and_only_the_authors_matches(gravity, monkeypatch):
    closed = closed_forms_on_other_seeds(gravity)
    assert closed.seed.unique().tolist() == list(range(1, 51))
    assert closed.matches.mean() < 0.05
    runs = runs_on_other_seeds(gravity, "rsvrg", SHIPPED["gravity", "rsvrg"])
    assert (runs.seed.unique().tolist(), runs.matches.any()) == ([1, 2, 3], False)
    for module in ("levels", "lengths"):
        monkeypatch.setattr(f"rsvrg.recover.{module}.OTHER_SEEDS", [5489])
    assert closed_forms_on_other_seeds(gravity).matches.all()
    assert (
        runs_on_other_seeds(gravity, "rsvrg", SHIPPED["gravity", "rsvrg"][:-7]).matches.tolist()
        == [False] * 2
    )
    assert runs_on_other_seeds(gravity, "rsvrg", SHIPPED["gravity", "rsvrg"]).matches.all()


def test_a_cell_without_a_fitting_j_or_a_row_is_not_searched():
    spoiled = PUBLISHED.assign(e_limit=9.0, k_star=PUBLISHED.k_star.mask(PUBLISHED.method == "sgd"))
    table = PublishedTable.of("shaw", spoiled, [1], [0.05])
    assert recover_levels(table, 1.0)[["fits", "agrees"]].to_numpy().tolist() == [[0, False]]
    for method in ("rsvrg", "sgd"):
        assert recover_lengths(table, method, []).iloc[0][
            ["tried", "fits", "shipped"]
        ].tolist() == [0, 0, 0]
