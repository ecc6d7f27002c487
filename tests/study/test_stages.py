"""Each stage of the protocol, called directly, on systems whose answer is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from harness import ROOT
from numpy.linalg import norm
from recorded import REFERENCE, assert_recorded, assert_same
from systems import experiment_on, run_study

from rsvrg import InputError, Method, Problem, plugins, reference
from rsvrg.config.paper import read_lengths, replayed
from rsvrg.draws import matlab
from rsvrg.draws.streams import generator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import read_frame
from rsvrg.pipeline.storage import save
from rsvrg.study.cells import make_cells
from rsvrg.study.digits import count_line, digits, prints_as, read_published
from rsvrg.study.generate import write_problem
from rsvrg.study.levels import Levels, choose_levels, doubtful_levels, landweber_stars
from rsvrg.study.outcome import plateau_targets
from rsvrg.study.parts import load_parts, plans, save_parts
from rsvrg.study.plan import Plan, Replay
from rsvrg.study.runs import run
from rsvrg.study.system import System

A = np.diag([1, 0.5, 0.1, 0.01])
SPECTRUM = Spectrum(np.eye(4), A.diagonal(), np.eye(4))
SYSTEM, NOISE = System.holding(A, SPECTRUM), np.array([[1.0], [-1], [1], [1]])


def cells_of(nu=(0,), epsilon=(0.01,), solution=(2, 2, 2, 0), noise=NOISE):
    return make_cells(A, SPECTRUM, np.array(solution, float), noise, nu, epsilon)


def test_a_cell_has_the_papers_solution_data_and_delta():
    cells = cells_of([0, 1], [0.1, 0.2], (2, 16, 2, 0), np.hstack([NOISE, 2 * NOISE]))
    assert list(zip(cells.nu, cells.epsilon, strict=True))[:4] == [
        (0, 0.1),
        (0, 0.2),
        (1, 0.1),
        (1, 0.2),
    ]
    assert cells.truth[:, 0] == pytest.approx([1 / 8, 1, 1 / 8, 0])
    assert cells.truth[:, 3] == pytest.approx([0.5, 1, 0.005, 0])
    assert cells.data[:, 3] == pytest.approx([0.6, 0.4, 0.1005, 0.1])
    assert cells.delta == pytest.approx([0.1, 0.2, 0.1, 0.2, 0.2, 0.4, 0.2, 0.4])
    assert cells.squared_norms(cells.parts) == pytest.approx(np.sum(cells.data**2, axis=0))
    assert not cells.squared_norms(0 * cells.parts).any()
    for other in (cells.select(np.array([3, 6])), cells.separated().select(np.array([3, 6]))):
        np.testing.assert_allclose(other.data, cells.data[:, [3, 6]])
        np.testing.assert_allclose(other.truth, cells.truth[:, [3, 6]])


def test_a_solution_without_data_is_refused():
    with pytest.raises(InputError, match="zero data"):
        cells_of([1], solution=(0, 0, 0, 0))


def test_each_rule_for_j_and_its_limit():
    cells = cells_of()
    fixed = choose_levels(SPECTRUM, cells, 2, 0, None)
    assert fixed.e_limit == pytest.approx([norm([0.01, 0.02, 1]) / 3**0.5])
    assert choose_levels(SPECTRUM, cells, "discrepancy", 0, None).truncation == [3]
    # With ν′ = 0 the threshold is δ/(c₁‖y†‖) = 0.0178/c₁.
    chosen = [choose_levels(SPECTRUM, cells, "paper", 0, c1).truncation for c1 in (2, 1, 0.1, 0.01)]
    assert chosen == [4, 3, 2, 1]
    with pytest.raises(InputError, match="only 4 singular values"):
        choose_levels(SPECTRUM, cells, 5, 0, None)


@pytest.mark.parametrize(
    ("J", "times_the_best", "doubt"), [(3, 2.9, None), (3, 3.1, "poor"), (4, 1, "keeps_all")]
)
def test_a_level_is_doubted_if_it_keeps_all_or_is_three_times_worse(J, times_the_best, doubt):
    cells = cells_of(epsilon=[0, 0.01])
    best = norm([0.01, 0.02, 0.1]) / 3**0.5
    levels = Levels(np.array([J, J]), np.full(2, times_the_best * best))
    assert doubtful_levels(SPECTRUM, cells, levels) == ({(0, 0.01): doubt} if doubt else {})


def test_landwebers_closed_form_is_the_loop_and_keeps_to_its_limit():
    cells = cells_of()
    y, truth = cells.data[:, 0], cells.truth[:, 0]
    iterates = enumerate(reference.landweber(A, y, 1.0), start=1)
    k, x = next((k, x) for k, x in iterates if norm(A @ x - y) <= 1.01 * 0.02)
    assert np.ravel(landweber_stars(SPECTRUM, cells, 999)) == pytest.approx(
        [norm(x - truth) / 3**0.5, k]
    )
    assert landweber_stars(SPECTRUM, cells, 7)[1] == [7]


def test_the_plateaus_target():
    landweber, limits = np.array([0.12349, 0.12349, 0.1]), np.array([0.01, 0.1231, 0.2])
    assert plateau_targets(landweber, limits) == pytest.approx([0.12349, 0.124331, 0.202])
    assert plateau_targets(landweber, limits, True) == pytest.approx([0.123, 0.124331, 0.202])


def test_where_a_run_is_recorded():
    sgd, tsvd, cgls = map(load_method, ("sgd", "tsvd", "cgls"))
    assert Plan(sgd, (), 1.2).steps(100) == [0, 50, 100, 120]
    assert Plan(sgd, (), 1e-9).steps(100) == [0, 1]
    assert Plan(tsvd, (), 9).steps(1) == [0, 9]
    assert Plan(cgls, (), 1e5).steps(1)[:2] == [0, 1]
    assert Plan(cgls, (), 1e5).steps(1)[-1] == 1000
    own = type("Own", (type(sgd),), {"__module__": __name__})()
    assert [Plan(own, (), 9).steps(per_epoch)[1] for per_epoch in (10, 200, 5000)] == [1, 10, 50]
    replay = Plan(sgd, (), 1e5, replay=Replay(4_050_000, 0)).steps(1000)
    assert replay[:2].tolist() == [0, 50]
    assert replay[-5:].tolist() == [3_999_950, 4_000_000, 4_020_000, 4_040_100, 4_050_000]


def test_only_the_first_ten_runs_take_matlabs_stream():
    def first(number):
        return Plan(None, ("ours",), 1, replay=Replay(100, number)).generator(4).random()

    assert first(9) == matlab.run_generator(4, 9, 100).random()
    assert first(10) == generator("ours").random()


class Scaled(Method):
    """x is the least-squares solution, times a factor that depends on the step."""

    label, stop = "scaled", "discrepancy"

    def __init__(self, factor, **flags):
        vars(self).update(flags, factor=factor)

    def iterate(self, task, marks):
        return (self.factor(k) * np.linalg.pinv(task.matrix) @ task.data for k in marks)


@pytest.mark.parametrize(("factor", "diverged"), [(10.9, False), (11.1, True), (np.nan, True)])
def test_a_run_has_diverged_past_ten_times_the_datas_norm(factor, diverged):
    assert run(Plan(Scaled(lambda k: factor), (), 3), SYSTEM, cells_of()).diverged == [diverged]


def test_the_discrepancy_stop_is_the_first_record_that_fits():
    cells, method = cells_of(epsilon=[1e-9, 0.05]), Scaled(lambda k: 1 - 0.5**k)
    found = run(Plan(method, (), 9), SYSTEM, cells)
    x = (1 - 0.5**4) * cells.data[:, 1] / A.diagonal()  # ‖y‖/16 < 1.01δ < ‖y‖/8
    assert found.stop_epoch == pytest.approx([np.nan, 4], nan_ok=True)
    assert found.stop_squared_error[1] == pytest.approx(norm(x - cells.truth[:, 1]) ** 2 / 3)


@pytest.mark.parametrize(("near", "settles"), [(0, 27), (0.1, 8)])
def test_a_truncated_run_ends_once_it_is_near_its_limit(near, settles):
    """After step 40 it would leave the limit again."""
    method = Scaled(lambda k: 1 - 0.5**k + (k > 40), truncated=True, stop="plateau")
    (curve,) = run(Plan(method, (), 99, near=near), SYSTEM, cells_of(), np.array([3])).squared_error
    assert curve[-1] == pytest.approx(norm([0.01, 0.02, 0.1]) ** 2 / 3)
    assert np.flatnonzero(curve != curve[-1]).max() == settles - 1


def test_parts_are_planned_by_cell_and_come_back_as_they_were_saved(tmp_path):
    cells, plan = cells_of(epsilon=[0.01, 0.02, 0.03]), Plan(load_method("sgd"), (0,), 30)
    (ours, own), (theirs, replay) = plans(plan, 7, cells, [(0, 0.02, 110), (1, 0.01, 5)])
    assert (ours.tolist(), own, theirs.tolist(), replay.replay) == (
        [0, 2],
        plan,
        [1],
        Replay(110, 7),
    )
    saved = [
        (who, run(one, SYSTEM, cells.select(who))) for who, one in ((ours, own), (theirs, replay))
    ]
    save_parts(tmp_path / "two.npz", saved)
    save(tmp_path / "one.npz", **vars(saved[0][1]))  # as version 1 stored it
    loaded = load_parts(tmp_path / "two.npz") + load_parts(tmp_path / "one.npz")
    assert [who.tolist() for who, _ in loaded] == [[0, 2], [1], [0, 1]]
    for (_, back), (_, rows) in zip(loaded, [*saved, saved[0]], strict=True):
        np.testing.assert_equal(vars(back), vars(rows))
    assert np.load(tmp_path / "two.npz")["format_version"] == 2


def test_the_noise_is_matlabs_or_our_own_and_a_huge_problem_is_refused(tmp_path):
    for seed, wanted in (
        ("paper", matlab.noise(4)),
        (3, generator("p", "noise", 3).normal(size=4)),
    ):
        write_problem(tmp_path / "p.npz", "p", Problem(A, np.ones(4)), seed)
        np.testing.assert_array_equal(np.load(tmp_path / "p.npz")["noise"], wanted)
    with pytest.raises(InputError, match="holds matrices dense"):
        write_problem(tmp_path / "p.npz", "p", Problem(np.broadcast_to(1, (10**5,) * 2), None), 0)


def test_digits_are_counted_as_the_paper_prints_them():
    cell = {"problem": ["p"], "nu": 0.0, "epsilon": 0.1, "method": "rsvrg"}
    printed = pd.DataFrame(cell | {"e_star": "1.23e-2", "k_star": "4.567", "e_limit": "1.00e-2"})
    ours = pd.DataFrame(cell | {"e_star": 0.012349, "k_star": 4.5674, "e_limit": 0.01006})
    table = digits(printed, ours)
    assert table.matches.tolist() == [True, True, False]
    assert count_line(table, []) == "2 of 3 published values match to every printed digit."
    assert count_line(table, ["a", "b"]).endswith("digit, but a; b.")
    assert "prints no value" in count_line(table[:0], [])
    assert not prints_as(4.5676, 4.567, "k_star")


def test_replayed_cells_give_the_published_digits_and_a_thinned_curve(tmp_path):
    config = {"size": 1000, "runs": 10, "max_epochs": 1e5, "nu": 1, "epsilon": 0.01}
    experiment = experiment_on("shaw", tmp_path, methods="rsvrg,svrg,sgd,landweber", **config)
    shipped = read_lengths(ROOT / "config/run_lengths.csv")
    lengths = {
        name: replayed(experiment.config, shipped, "shaw", name)
        for name in experiment.config.methods
    }
    summary, curves = run_study(experiment, tmp_path, lengths)
    assert digits(read_published(ROOT / "config/published.csv"), summary).matches.sum() == 9
    wanted = read_frame(REFERENCE / "summary.csv").merge(summary.iloc[:, :4])
    assert_same(summary, wanted, rtol=1e-6)
    assert_recorded("replayed_curves", curves)


def test_every_method_on_a_small_problem(tmp_path):
    methods = plugins.BUILT_IN["method"].split()
    experiment = experiment_on("phillips", tmp_path, methods=methods, noise_seed=0, max_epochs=150)
    summary, curves = run_study(experiment, tmp_path)
    assert_recorded("summary", summary)
    assert_recorded("curves", curves[curves.method != "cgls"])  # late steps of CGLS are rounding


def test_rsvrg_is_cut_short_where_landweber_is(tmp_path):
    experiment = experiment_on("shaw", tmp_path, methods="rsvrg,landweber", max_epochs=60)
    status = run_study(experiment, tmp_path)[0].groupby("method").status.agg(list)
    assert status["rsvrg"] == status["landweber"]
    assert set(status["rsvrg"]) == {"ok", "epoch_limit"}
    wild = {"shaw": replace(experiment.settings, step_factor=9)}
    experiment = replace(experiment, config=replace(experiment.config, problem_settings=wild))
    summary, curves = run_study(experiment, tmp_path)
    assert set(summary.status[summary.method == "rsvrg"]) == {"diverged"}
    assert np.isfinite(curves.error).all()
