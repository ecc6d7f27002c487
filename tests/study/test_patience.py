"""The setting `patience`, and the progress of a long run."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from harness import ROOT

from rsvrg import InputError, Method, make_problem, solve
from rsvrg.config.load import load_config
from rsvrg.config.paper import objections
from rsvrg.config.variants import variants
from rsvrg.contest.case import Case
from rsvrg.contest.clock import Clock
from rsvrg.linalg.svd import full_svd
from rsvrg.methods import load_method
from rsvrg.study.cells import draw_noise, make_cells
from rsvrg.study.ending import is_out_of_patience
from rsvrg.study.outcome import outcome
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.system import System

GRAVITY = make_problem("gravity", 100)
SYSTEM = System.holding(GRAVITY.matrix, full_svd(GRAVITY.matrix))
NOISE = draw_noise("gravity", 100, 0)[:, None]
CELLS = make_cells(GRAVITY.matrix, SYSTEM.spectrum, GRAVITY.solution, NOISE, [0], [0.01, 0.05])
EPOCHS = np.arange(5000.0)


def end_of(errors, patience):
    return EPOCHS[is_out_of_patience(patience, EPOCHS, errors[:, None] ** 2).argmax()]


def valley(best):
    return 0.1 + np.abs(np.log((EPOCHS + 1) / (best + 1)))


@pytest.mark.parametrize(("best", "patience", "end"), [(7, 10, 70), (100, 2.5, 250), (1, 3, 30)])
def test_a_run_ends_at_that_multiple_of_its_best_epoch_but_not_while_young(best, patience, end):
    assert end_of(valley(best), patience) == end


def test_an_early_dip_does_not_end_a_run_whose_error_is_falling():
    errors = valley(400)
    errors[1] = 0.5
    assert end_of(errors, 5) == 2000


def test_a_users_method_is_not_run_on_and_keeps_its_result():
    class Descent(Method):
        label = "Descent"
        last_mark = 0

        def iterate(self, task, marks):
            for mark in marks:
                Descent.last_mark = mark
                yield next(load_method("landweber").iterate(task, [mark]))

    plan = Plan(Descent(), ("p",), 100_000)
    whole = outcome("minimum", [run(plan, SYSTEM, CELLS)])
    short = outcome("minimum", [run(replace(plan, patience=4), SYSTEM, CELLS)])
    assert short.epochs[:, -1] == pytest.approx(4 * whole.k_star, rel=0.01)
    assert Descent.last_mark < 5 * whole.k_star.max() < 100_000
    assert list(short.status) == ["ok", "ok"]
    np.testing.assert_array_equal(short.e_star, whole.e_star)


def test_runs_with_random_loops_are_recorded_at_the_same_epochs_and_do_not_mind_other_cells():
    plan = Plan(load_method("loopless_svrg"), ("p", 0), 2000, step_factor=0.1)
    first = run(plan, SYSTEM, CELLS)
    second = run(replace(plan, stream=("p", 1)), SYSTEM, CELLS)
    np.testing.assert_array_equal(first.epochs, second.epochs)

    patient = replace(plan, patience=3)
    together = run(patient, SYSTEM, CELLS)
    alone = run(patient, SYSTEM, CELLS.select(np.array([1])))
    assert alone.epochs[0, -1] == together.epochs[1, -1] < together.epochs[0, -1]


def test_a_discrepancy_stop_past_the_end_does_not_count():
    method = load_method("svrg_discrepancy")
    plan = Plan(method, ("p",), 5000, step_factor=0.004)
    misleading = replace(CELLS, truths=0.3 * CELLS.truths)  # The least error comes at once.
    assert np.nanmin(run(plan, SYSTEM, misleading).stop_epoch) > 30
    short = run(replace(plan, patience=2), SYSTEM, misleading)
    assert list(outcome(method.stop, [short]).status) == ["epoch_limit"] * 2


def test_a_long_run_reports_its_progress_and_a_short_one_is_silent(capsys, monkeypatch):
    plan = Plan(load_method("cgls"), ("p",), 200)
    monkeypatch.setattr("rsvrg.study.progress.monotonic", lambda: 0.0)
    run(plan, SYSTEM, CELLS)
    assert capsys.readouterr().out == ""

    monkeypatch.setattr("rsvrg.study.progress.monotonic", itertools.count(0, 6).__next__)
    errors = run(plan, SYSTEM, CELLS).squared_error[0]
    first, second, *_ = capsys.readouterr().out.splitlines()
    assert first.startswith("CGLS: epoch 63 of at most 200 after 12 s.")
    assert first.endswith(f"epoch {errors.argmin()}, to the error {math.sqrt(errors.min()):.3g}.")
    assert re.match(r"CGLS: epoch 127 .* after 24 s", second)


@pytest.mark.parametrize(("written", "value"), [("1e1", 10), ("OFF", "off"), (False, "off")])
def test_the_studys_setting(written, value):
    config = load_config(ROOT, [], {"patience": written})
    assert config.patience == value
    assert bool(objections(config)) == (value != "off")


@pytest.mark.parametrize("written", ["1", "0", "-3", "yes", "[2, 3]", "2,5"])
def test_a_bad_setting_is_named(written):
    with pytest.raises(InputError, match="patience"):
        load_config(ROOT, [], {"patience": written})


def test_a_methods_setting_may_be_swept_or_off():
    given = {"methods": "sgd", "method_settings": {"sgd": {"patience": ["off", "2.5"]}}}
    found = variants(load_config(ROOT, [], given)).values()
    assert {variant.method.patience_factor for variant in found} == {2.5, math.inf}


def test_a_methods_own_parameter_of_that_name_stays_its_own():
    class Own(Method):
        label = "Own"
        parameters = {"patience": 1}
        iterate = None

    method = Own(patience=0)
    assert (method.patience, method.patience_factor) == (0, None)


def test_solve_refuses_it_and_the_contest_ends_a_run_by_it():
    method = load_method("sgd", {"patience": 2})
    y = CELLS.data[:, 1]
    with pytest.raises(InputError, match="patience needs the true solution"):
        solve(GRAVITY.matrix, y, method=method)

    delta = 1.2 * CELLS.delta[1]
    case = Case(Clock(GRAVITY.matrix), y, CELLS.truth[:, 1], delta, 0.1, 0, 2000, 0.01)
    plain = load_method("sgd")
    short = case.result(method, "best", "none")
    whole = case.result(plain, "best", "none")
    assert short.epoch.max() < whole.epoch.max() / 2


@pytest.mark.parametrize("knowledge", ["data", "delta", "best"])
@pytest.mark.parametrize(("name", "stop"), [("sgd", "discrepancy"), ("rsvrg", "minimum")])
def test_the_studys_stop_changes_no_result_of_the_contest(name, stop, knowledge):
    y, truth, delta = CELLS.data[:, 1], CELLS.truth[:, 1], CELLS.delta[1]
    case = Case(Clock(GRAVITY.matrix), y, truth, delta, 0.1, 0, 100, 0.01)
    svd = "exact" if name == "rsvrg" else "none"
    changed, plain = (
        case.result(load_method(name, values), knowledge, svd) for values in ({"stop": stop}, {})
    )
    assert "failed" not in set(changed.reason)
    np.testing.assert_allclose(changed.error, plain.error)
