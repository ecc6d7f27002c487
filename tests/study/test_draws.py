"""Several noise draws, the stop for all methods, and x at the stop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from systems import all_results, experiment_on

from rsvrg import InputError, Task, reference, solve
from rsvrg.config.variants import variants
from rsvrg.draws.streams import generator
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import CELL, SUMMARY
from rsvrg.study import parts
from rsvrg.study.cells import MOST_PAIRED_PARTS, repeated_noise
from rsvrg.study.plan import Plan
from rsvrg.study.reconstruction import first_stops, solutions_at, stop_epochs
from rsvrg.study.runs import run
from rsvrg.study.spread import Curve, mean_curve, summarize

SMALL = {"problems": "gravity", "size": 32, "noise_seed": 3, "max_epochs": 400}
MIXED = {
    "methods": "rsvrg,rsvrg_star,sgd,landweber,tikhonov,svrg_discrepancy,uneven,wild",
    "method_settings": {
        "uneven": {"method": "svrg", "anchor": "random", "patience": 3},
        "wild": {"method": "sgd", "step_factor": 30},
    },
}


def study(folder, **changes):
    experiment = experiment_on("gravity", folder, **SMALL | changes)
    return experiment, all_results(experiment, folder)


@pytest.fixture(scope="module")
def five_draws(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "DRAWS_PER_PART", 3)
        return study(tmp_path_factory.mktemp("draws"), draws=5, **MIXED)


@pytest.mark.parametrize("draw", [0, 4])
def test_a_draw_agrees_with_a_study_on_that_noise_alone(five_draws, tmp_path, draw):
    experiment, results = five_draws
    alone = experiment_on("gravity", tmp_path, **SMALL, **MIXED)
    if draw > 0:
        alone.system.noise = repeated_noise("gravity", experiment.system.noise, 3, 9)[:, draw]
    rows = results.draws.loc[results.draws.draw == draw, SUMMARY].reset_index(drop=True)
    theirs = all_results(alone, tmp_path).summary.reset_index(drop=True)

    # Where a run overflows depends on how its columns are scaled and summed.
    for table in (rows, theirs):
        table.loc[table.status == "diverged", "k_star"] = 0
    pd.testing.assert_frame_equal(rows, theirs, rtol=1e-7)


def test_no_two_draws_or_seeds_share_their_noise():
    first = np.zeros(500)
    noise = np.hstack([repeated_noise("shaw", first, seed, 6)[:, 1:] for seed in (0, 1)])
    assert np.abs(np.corrcoef(noise.T) - np.eye(10)).max() < 0.2
    assert noise.std() == pytest.approx(1, abs=0.05)


def test_the_summary_has_the_mean_and_the_spread_of_the_draws(five_draws):
    _, results = five_draws
    assert list(results.draws) == [*SUMMARY, "draw"]
    assert list(results.summary)[: len(SUMMARY)] == SUMMARY
    assert results.draws.draw.tolist() == [0, 1, 2, 3, 4] * len(results.summary)

    finite = (results.summary.method != "wild").to_numpy()
    for column in ("e_star", "k_star", "e_limit", "delta"):
        values = results.draws[column].to_numpy().reshape(-1, 5)[finite]
        rows = results.summary[finite]
        np.testing.assert_allclose(rows[column], values.mean(axis=1))
        np.testing.assert_allclose(rows[f"{column}_std"], values.std(axis=1, ddof=1), atol=1e-12)


def test_the_worst_draw_decides_the_status():
    rows = pd.DataFrame(
        {
            "method": ["a"] * 3 + ["b"] * 3,
            "draw": [0, 1, 2] * 2,
            "e_star": [1, 2, 3, 1, np.inf, 1],
            "status": ["ok", "epoch_limit", "ok", "epoch_limit", "diverged", "ok"],
        }
    )
    rows = rows.reindex(columns=[*SUMMARY, "draw"]).assign(problem="p", nu=0, epsilon=1)
    summary = summarize(rows)
    assert summary.status.tolist() == ["epoch_limit", "diverged"]
    assert summary.e_star.tolist() == [2, np.inf]


def test_the_runs_make_up_each_draws_error(five_draws):
    _, results = five_draws
    by_draw = results.runs.groupby([*CELL, "method", "draw"], sort=False)
    errors = by_draw.e_star.agg(lambda errors: np.sqrt(np.mean(errors**2)))
    np.testing.assert_allclose(errors, results.draws.e_star)
    np.testing.assert_allclose(by_draw.k_star.mean(), results.draws.k_star)


def test_the_mean_curve_ends_with_the_shortest_and_bridges_other_epochs():
    long = Curve(np.array([0.0, 2, 4]), np.array([1, 0.6, 0.2]))
    short = Curve(np.array([0.0, 1, 3]), np.array([1, 0.4, 0.4]))
    wanted = [[0, 1, 0], [1, 0.6, 0.2 * np.sqrt(2)], [3, 0.4, 0]]
    np.testing.assert_allclose(mean_curve([long, short]), wanted, atol=1e-15)


def test_the_norms_of_many_parts_are_those_of_the_cells(five_draws):
    experiment, _ = five_draws
    noise = np.random.default_rng(0).normal(size=(32, MOST_PAIRED_PARTS))
    cells = experiment.system.cells([0, 1], [0.01, 0.5], noise)
    squares = norm(cells.data, axis=0) ** 2
    stack = np.array([cells.parts, 2 * cells.parts])
    np.testing.assert_allclose(cells.squared_norms(stack), [squares, 4 * squares])


def test_a_draw_that_ends_early_is_not_judged_by_the_steps_that_another_needs(five_draws):
    """The noisy draw ends at once. Only long after that does its error outgrow the data."""
    experiment, _ = five_draws
    system = experiment.system
    method = load_method("landweber", {"step_factor": 2.002, "stop": "minimum"})
    plan = Plan(method, ("test",), max_epochs=5000, patience=1000)
    top, *_, weak = system.spectrum.left.T[:4]
    cells = system.cells([0], [1.0], np.column_stack([system.noise, 0 * system.noise]))
    # The second draw has nothing along the unstable direction, and converges slowly.
    data = np.column_stack([0 * top, top, weak])
    truth = system.spectrum.solve(np.column_stack([weak, 0 * top, 0 * top]))
    cells = replace(cells, parts=data, truths=truth, scale=np.ones(2))
    both = run(plan, system, cells)
    assert both.epochs[0, -1] < 100 < 4000 < both.epochs[1, -1]
    assert both.diverged.tolist() == [False, False]


def test_each_reconstruction_has_the_error_of_its_run(five_draws):
    experiment, results = five_draws
    cells = experiment.study_cells()
    stops = first_stops(results.runs, "gravity")
    levels = experiment.levels(cells).truncation
    for name, variant in variants(experiment.config).items():
        rows = stops[stops.method == name]
        planned = parts.plans(Plan(variant.method, ("gravity", variant.base, 0), 400), 0, cells, [])
        x = solutions_at(stop_epochs(rows), planned, experiment.system, cells, levels)
        errors = norm(x - cells.truth.T, axis=1) / norm(cells.truth, axis=0)
        wanted = rows.e_star.replace(np.inf, np.nan)
        np.testing.assert_allclose(errors, wanted, rtol=1e-5, err_msg=name)


def test_landweber_at_its_minimum_and_sgd_by_discrepancy_follow_the_literal_loops(tmp_path):
    one_cell = {"nu": 0, "epsilon": 0.05, "runs": 1}
    experiment, least = study(tmp_path, methods="landweber", stop="minimum", **one_cell)
    cell = experiment.study_cells()
    A, y, truth = experiment.system.matrix, cell.data[:, 0], cell.truth[:, 0]
    iterates = zip(range(400), reference.landweber(A, y, norm(A, 2) ** -2), strict=False)
    errors = [norm(x - truth) / norm(truth) for _, x in iterates]
    assert least.summary.e_star.item() == pytest.approx(min(errors))
    assert least.summary.k_star.item() == np.argmin(errors) + 1

    _, by_rule = study(tmp_path, methods="sgd", stop="discrepancy", **one_cell)
    sgd = load_method("sgd")
    marks = np.arange(0, 5000, 50)
    task = Task(A, y[:, None], generator("gravity", "sgd", 0), 1.0, cell.delta)
    fitting = (
        (mark, x[:, 0])
        for mark, x in zip(marks, sgd.iterate(task, marks), strict=True)
        if norm(A @ x[:, 0] - y) <= 1.01 * cell.delta[0]
    )
    steps, x = next(fitting)
    row = by_rule.summary.query("method == 'sgd'")
    assert row.k_star.item() == steps / 32
    assert row.e_star.item() == pytest.approx(norm(x - truth) / norm(truth))


def test_solve_refuses_the_studys_stop():
    with pytest.raises(InputError, match="only a study can serve the setting stop"):
        solve(np.eye(3), np.ones(3), method=load_method("landweber", {"stop": "minimum"}))
