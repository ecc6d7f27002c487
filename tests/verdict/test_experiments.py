"""The verdict's experiments on a small problem: against known answers, and against records."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from recorded import assert_recorded, assert_same, reference_tables
from systems import experiment_on, run_study

from rsvrg.methods import load_method
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.plan import Plan
from rsvrg.verdict import scope
from rsvrg.verdict.curves import curve_features
from rsvrg.verdict.draws import closed_form_draws, stochastic_draws
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.findings import findings
from rsvrg.verdict.reconstructions import reconstructions
from rsvrg.verdict.theory.experiments import ON_A_PROBLEM
from rsvrg.verdict.theory.steps import bound_in_mean


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    return experiment_on("phillips", folder, size=32, nu=[0.25, 1], max_epochs=30_000)


@pytest.fixture(scope="module")
def study(experiment, tmp_path_factory):
    return run_study(experiment, tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def theory(experiment):
    return {name: ON_A_PROBLEM[name](experiment) for name in scope.THEORY}


@pytest.fixture(scope="module")
def draws(experiment, study):
    batches = (stochastic_draws(experiment, batch, study[0]) for batch in (1, 2))
    return pd.concat([closed_form_draws(experiment), *batches])


def test_the_experiments_are_as_recorded(theory, draws):
    for name, table in theory.items():
        assert_recorded(name, table)
    for method, rows in draws.groupby("method"):
        assert_recorded(f"draws_{method}", rows)


def test_draws_stop_at_10000_epochs_or_at_the_studys_limit(experiment, study, monkeypatch):
    monkeypatch.setattr("rsvrg.verdict.draws.BATCH_SIZE", 1)
    for limit, longest in ((30_000, 10_000), (200, 200)):
        config = replace(experiment.config, methods=["sgd"], runs=1, max_epochs=limit)
        found = stochastic_draws(replace(experiment, config=config), 0, study[0].assign(k_star=1e6))
        assert set(found.horizon) == {longest}


def test_a_cell_that_runs_alone_keeps_its_truncation(experiment):
    cells = experiment.system.cells([0], np.linspace(0.2, 1, 30))
    differs = experiment.levels(cells).truncation != experiment.levels(cells.separated()).truncation
    plan, cell = Plan(load_method("rsvrg"), (), 300, 0.25), np.flatnonzero(differs)[:1]
    alone = experiment.repeated(plan, cells.select(cell), 1)
    assert alone.error[0, -1] == pytest.approx(experiment.levels(cells).e_limit[cell].item())


def test_the_bounds_are_the_theorems():
    assert bound_in_mean(2, 0.1, 100, 200) == pytest.approx(1 / 6)
    assert bound_in_mean(1000, 0.1, 100, 200) == pytest.approx(1 / (0.9 * (15 + 7 * math.log(200))))


def test_the_features_of_a_curve():
    epochs, error = np.arange(8.0), np.exp([0, -1, 1, -3, -2, -5, -3, 9])
    assert curve_features(epochs, error, 3, "ok") == pytest.approx(
        {"last": np.exp(9), "swing": 2, "jitter": 2}
    )
    assert np.isnan(curve_features(epochs, error, 7, "ok")["jitter"])
    assert set(curve_features(epochs, error, 3, "diverged").values()) == {np.inf}


def test_a_minimum_is_run_again_until_the_horizon_is_twice_as_far(experiment, monkeypatch):
    """On made-up curves whose minimum is at 1/ε epochs, and one that diverges."""
    k_stars, calls = np.array([10, 400, 600, 700, 900, 2000, 9000, 50_000, 1e6]), []

    def repeated(_, plan, cells, runs):
        calls.append((len(cells), plan.max_epochs))
        k_star = np.minimum(1 / cells.epsilon, plan.max_epochs)
        status = np.select(
            [cells.epsilon == 1e-6, k_star == plan.max_epochs], ["diverged", "epoch_limit"], "ok"
        )
        curves = np.ones((len(cells), 2))
        return SimpleNamespace(
            epochs=curves, error=curves, e_star=k_star, k_star=k_star, status=status
        )

    monkeypatch.setattr(Experiment, "repeated", repeated)
    cells = experiment.system.cells([1], 1 / k_stars)
    found = experiment.stops(Plan(load_method("svrg"), (), 30_000), cells, 1, np.arange(9.0))
    assert calls == [
        (9, 1000),
        (6, 3000),
        (1, 9000),
        (1, 30_000),
        (1, 9000),
        (1, 30_000),
        (1, 6000),
    ]
    assert found.k_star.tolist() == pytest.approx([*k_stars[:7], 30_000, 1000])


def test_a_reconstruction_has_the_error_of_the_first_run(tmp_path):
    experiment = experiment_on("gravity", tmp_path, runs=1, epsilon=[0.01, 0.02, 0.05])
    lengths = {name: [(0, 0.05, 9000)] for name in ("rsvrg", "svrg", "sgd")} | {"landweber": []}
    summary, _ = run_study(experiment, tmp_path, lengths)
    summary = summary.assign(status=summary.status.mask(summary.method == "svrg", "diverged"))
    found = reconstructions(experiment, summary, lengths)
    x = found.pivot(index="entry", columns=["nu", "epsilon", "method"], values="x")
    wanted = summary.set_index(["nu", "epsilon", "method"]).e_star
    assert list(x) == [
        (0, e, m) for e in (0.01, 0.05) for m in ("truth", "rsvrg", "sgd", "landweber")
    ]
    truth = x[0, 0.01, "truth"]
    np.testing.assert_allclose(truth, experiment.system.cells([0], [0]).truth[:, 0])
    for key in x.drop(columns="truth", level="method"):
        assert norm(x[key] - truth) / norm(truth) == pytest.approx(wanted[key])


def test_the_findings_are_the_tables_that_the_scope_lists(study, theory, draws, tmp_path):
    (summary, curves), stored = study, reference_tables("verdict")
    published = summary.assign(e_star=1.1 * summary.e_star).query("method != 'rsvrg_star'")
    published = published.drop(columns=["status", "delta", "truncation"])
    errata = published[:2].assign(quantity="e_star", kind=["misprint", "rounding"])
    parts = theory | {name: stored[name] for name in (*scope.MODELS, "settings")}
    for name, table in (parts := parts | {"draws": draws, "errata": errata}).items():
        write_frame(tmp_path / name, table)
    tables = findings(summary, curves, published, {name: [tmp_path / name] for name in parts})
    assert tables.keys() == scope.tables(True, True, True).keys()
    assert tables["comparison"].likely_misprint.tolist()[:4] == [True, False, False, False]
    assert_same(tables["bounds"], theory["bounds"])
    for name in ("comparison", "claims", "gain", "rough", "outside", "miss_rates", "horizons"):
        assert_recorded(
            f"findings_{name}", tables[name].drop(columns=["statement", "test"], errors="ignore")
        )
    alone = findings(summary, curves, published, {"draws": []})
    assert alone.keys() == scope.tables(False, False, False).keys()
