"""SVRG's least errors against its step, and the sentences that the page makes of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from recorded import LABELS, reference_tables
from systems import experiment_on

from rsvrg.methods import load_method
from rsvrg.render.page import as_markdown
from rsvrg.study.outcome import outcome
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.verdict.moments import exact
from rsvrg.verdict.page import verdict_page
from rsvrg.verdict.theory import steps_page
from rsvrg.verdict.theory.least_errors import accurate_steps, gain_sources, step_sweep

STORED = reference_tables("verdict")


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    return experiment_on("gravity", tmp_path_factory.mktemp("gravity"), max_epochs=1000)


def test_the_exact_stops_are_those_of_many_runs(experiment):
    sweep = step_sweep(experiment)
    rows = sweep[sweep.multiple == 1]
    step_factor = rows.c0.iloc[0] / sweep.c0.max()
    plan = Plan(load_method("svrg"), (), 1000, step_factor)
    sampled = experiment.repeated(plan, experiment.study_cells(), runs=100)
    np.testing.assert_allclose(rows.e_star, sampled.e_star, rtol=0.1)
    np.testing.assert_allclose(rows.k_star, sampled.k_star, rtol=0.35)

    targets = np.maximum(rows.landweber, 1.01 * rows.e_limit)
    assert (np.isfinite(rows.k_target) == (rows.e_star <= targets)).all()
    assert (rows.k_target <= rows.k_star)[np.isfinite(rows.k_target)].all()


def test_too_high_a_rank_leaves_a_coarse_sweep_and_no_sources(experiment, monkeypatch):
    fine = step_sweep(experiment)
    monkeypatch.setattr(exact, "MAX_RANK", 0)
    coarse = step_sweep(experiment)
    assert (fine.c0.nunique(), coarse.c0.nunique()) == (13, 4)
    assert coarse["rank"].isna().all()
    at_bound = [sweep.e_star[sweep.multiple == 1] for sweep in (coarse, fine)]
    np.testing.assert_allclose(*at_bound, rtol=0.5)

    sources = gain_sources(experiment)
    assert sources.gain.isna().all()
    unknown = STORED["stability"].assign(limit=np.nan)
    steps = pd.concat([coarse, STORED["steps"].query("problem != 'gravity'")])
    tables = STORED | {"steps": steps, "gain_sources": sources, "stability": unknown}
    page = as_markdown(verdict_page(tables, LABELS, []))
    assert "On gravity that would take over 64 directions" in page
    assert "A dash marks a problem" in page
    for words in ("stable in the mean square up to", "warm start", "nan"):
        assert words not in page


def test_leaving_out_the_idle_directions_hardly_changes_a_run(tmp_path):
    experiment = experiment_on("phillips", tmp_path, size=200)
    cells = experiment.study_cells()
    for name in ("svrg", "sgd"):
        plan = Plan(load_method(name), (), 300, 0.25)
        whole = outcome("minimum", [run(replace(plan, stream=(0,)), experiment.system, cells)])
        np.testing.assert_allclose(
            experiment.repeated(plan, cells, 1).error, whole.error, rtol=0.01
        )
    assert experiment.moving_part(0.5, 60_000).spectrum.rank < 100


@pytest.mark.parametrize(
    ("ratios", "multiple", "at_least"),
    [
        ([1, 0.75, 3], 8, False),
        ([2, 1.5, 3], 4, False),
        ([1, 1, np.inf], 4, False),
        ([1, 2, 1], 16, True),
        ([2, 3, 4], 0, False),
    ],
)
def test_the_largest_accurate_step(ratios, multiple, at_least):
    cell = {"problem": "p", "nu": 0, "epsilon": 0.1, "landweber": 0.5}
    sweep = pd.DataFrame(cell | {"multiple": [1.0, 4, 16], "e_star": np.multiply(ratios, 0.5)})
    [row] = accurate_steps(sweep[::-1]).itertuples()
    assert (row.multiple, row.at_least) == (pytest.approx(multiple), at_least)


def test_the_sentence_on_accuracy_follows_the_medians():
    def sentence(rough, smooth, at_least=False):
        accurate = pd.DataFrame({"nu": [0, 1], "multiple": [rough, smooth], "at_least": at_least})
        return list(steps_page.additions(STORED | {"accurate_steps": accurate}))[-1]

    assert "the median 10 at ν = 0, 2.0 at ν = 1. So as a guide" in sentence(10, 2)
    assert "the median ≥ 9.9 at ν = 0, ≥ 2.0 at ν = 1." in sentence(9.9, 2, at_least=True)
    for rough, smooth in ((9.9, 2), (10, 2.1), (10, 0)):
        assert "about right" not in sentence(rough, smooth)
