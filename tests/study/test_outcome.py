"""The stopping rules and statuses, on curves made by hand."""

import numpy as np
import pytest

from rsvrg.study.outcome import outcome
from rsvrg.study.runs import Run


def curve(*errors, diverged=False, stop=(np.nan, np.nan)):
    epochs, squares = np.arange(len(errors), dtype=float)[None], np.square([errors])
    return Run(epochs, squares, np.array([diverged]), np.array(stop[:1]), np.square(stop[1:]))


def result(stop, *runs, target=0.0):
    found = outcome(stop, runs, np.array([target]))
    return pytest.approx(found.e_star[0]), found.k_star[0], found.status[0]


def test_squares_are_averaged_before_the_minimum_is_taken():
    runs = curve(1, 0.1, 0.5, 0.9), curve(1, 0.8, 0.5, 0.9)
    assert result("minimum", *runs) == (0.5, 2, "ok")


def test_a_minimum_at_either_end_is_not_ordinary():
    assert result("minimum", curve(1, 0.5, 0.2)) == (0.2, 2, "epoch_limit")
    assert result("minimum", curve(1, 3, 2)) == (1, 0, "epoch_limit")


def test_a_curve_that_has_settled_has_reached_its_minimum():
    assert result("minimum", curve(1, 0.2, 0.2)) == (0.2, 1, "ok")


def test_the_plateau_starts_after_the_last_excess():
    assert result("plateau", curve(1, 0.2, 0.4, 0.3, 0.1), target=0.3) == (0.3, 3, "ok")
    assert result("plateau", curve(1, 0.2, 0.4), target=0.3) == (0.4, 2, "epoch_limit")


def test_each_run_has_its_own_discrepancy_stop():
    early, late = curve(1, 0.1, 0.2, stop=(1.0, 0.1)), curve(1, 0.9, 0.7, stop=(2.0, 0.7))
    assert result("discrepancy", early, late) == (0.5, 1.5, "ok")
    assert result("discrepancy", curve(1, 0.9, 0.7)) == (0.7, 2, "epoch_limit")


@pytest.mark.parametrize("stop", ["minimum", "plateau", "discrepancy"])
def test_one_diverged_run_leaves_no_good_value(stop):
    good = curve(1, 0.1, 0.2)
    assert result(stop, good, curve(1, 0.1, np.inf)) == (np.inf, 1, "diverged")
    assert result(stop, good, curve(1, 0.1, 50, diverged=True)) == (np.inf, 2, "diverged")
