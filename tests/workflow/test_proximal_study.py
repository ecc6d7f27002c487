"""Bounds and total variation in a study's `method_settings`, and the threads of its jobs."""

import pandas as pd
import pytest
from harness import ROOT

from rsvrg import InputError
from rsvrg.config.load import load_config
from rsvrg.config.variants import variants
from rsvrg.methods import method_class

TV = {"method": "svrg", "blocks": 4, "penalty": "tv", "shape": -1, "strength": 0.1}
COUNTING = """
import rsvrg
from rsvrg.kernels.block_threads import thread_count
from rsvrg.methods.sgd import Sgd

class Counting(Sgd):
    label = "Counting"

    def make_estimator(self):
        print("threads:", thread_count())
        return super().make_estimator()
"""


def variants_of(entry):
    return variants(load_config(ROOT, [], {"methods": ["m"], "method_settings": {"m": entry}}))


def test_a_study_runs_them_on_the_threads_that_snakemake_gives(tiny, monkeypatch):
    (tiny.root / "workflow/methods/counting.py").write_text(COUNTING)
    settings = {
        "held": {"method": "counting", "blocks": 4, "bounds": [5, "none"], "label": "Held"},
        "truncated": {"method": "rsvrg", "blocks": 4, "bounds": [5, 6]},
        "flat": TV | {"strength": [0.01, 1e4]},
    }
    tiny.configure(methods=list(settings), method_settings=settings, nu=[0], runs=1, max_epochs=30)
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    tiny.run()

    errors = pd.read_csv(tiny.results / "curves.csv").groupby("method").last().error
    assert errors["flat[strength=0.01]"] < 0.7 * errors["flat[strength=10000]"]
    assert min(errors["held"], errors["truncated"]) > 3  # The true x stays below 2.1.
    (log,) = tiny.results.glob("logs/**/counting*/*.log")
    assert set(log.read_text().splitlines()) == {"threads: 1"}


def test_a_method_that_calls_itself_linear_is_not_believed():
    linear = type("Mine", (method_class("sgd"),), {"linear": True})
    with pytest.raises(InputError, match="make untrue"):
        linear(bounds=(0, 1))


def test_a_list_is_one_value_and_a_list_of_lists_is_several():
    (one,) = variants_of(TV | {"bounds": "0, none", "shape": [10, 100]}).values()
    term = one.method.proximal_term
    assert (term.bounds.low, term.bounds.high, term.shape) == (0, float("inf"), (10, 100))
    assert "bounds [0, none]" in one.label
    several = variants_of({"method": "sgd", "bounds": [[0, 1], [None, 2.5]]})
    assert list(several) == ["m[bounds=0:1]", "m[bounds=None:2.5]"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"method": "sgd", "bounds": 0}, "must be two numbers"),
        ({"method": "sgd", "bounds": [0, "many"]}, "must be two numbers"),
        ({"method": "sgd", "bounds": [1, 0]}, "leave no room"),
        ({"method": "sgd", "shape": [4, 4]}, "belongs to the penalty 'tv'"),
        ({"method": "sgd", "penalty": 1}, "penalty '1'"),
        ({"method": "sgd", "penalty": "tv", "shape": [4, 4]}, "needs a shape and a strength"),
        (TV | {"strength": -1}, "0 or more"),
        (TV | {"shape": [4, 0]}, "whole numbers"),
        ({"method": "cgls", "bounds": [0, 1]}, "bounds"),
        ({"method": "kaczmarz", "bounds": [0, 1]}, "bounds"),
    ],
)
def test_a_slip_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        variants_of(entry)
