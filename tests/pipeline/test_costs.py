"""The estimates behind each job's memory, time and place."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from recorded import assert_recorded

from rsvrg import Method, plugins
from rsvrg.config.settings import ProblemSettings
from rsvrg.methods import load_method
from rsvrg.pipeline import costs
from rsvrg.pipeline.costs import Cost, Shape
from rsvrg.pipeline.storage import save


class Slow(Method):
    label, stochastic = "a Python call for each step", True

    def iterate(self, task, marks): ...


def test_a_request_has_a_floor_and_a_margin():
    assert (Cost(1).request_minutes, Cost(1).request_mb) == (10, 1000)
    assert (Cost(601, 0.5).request_minutes, Cost(601, 0.5).request_mb) == (31, 1001)
    light = [Cost(*cost).is_light for cost in ((20, 1000), (21, 0), (0, 1001))]
    assert light == [True, False, False]


def test_the_shape_comes_from_the_settings_the_file_or_earlier_jobs(tmp_path):
    def shape(name, size, **settings):
        return list(vars(costs.shape_of(name, ProblemSettings(size, **settings))).values())[1:]

    assert shape("shaw", 10) == [10, 10, 10, 8]
    assert shape("tomography", 10) == [200, 100, 100, 100]
    assert shape("gravity", 100, parameters={"readings": 3}, truncation=5) == [300, 100, 48, 5]
    assert shape("small", 50, problem="shaw") == [50, 50, 50, 50]
    np.save(tmp_path / "A.npy", np.ones((7, 3)))
    assert shape("mine", None, matrix=str(tmp_path / "A.npy")) == [7, 3, 3, 3]

    assumed = Shape("mine", 7, 3, 3, 3)
    assert costs.measured(assumed, tmp_path) == assumed
    for stage, arrays in {"svd": {"values": [2, 1]}, "truncation": {"truncation": [1, 1]}}.items():
        (tmp_path / stage).mkdir()
        for name in ("mine", "shaw"):
            save(tmp_path / stage / f"{name}.npz", **arrays)
    assert costs.measured(assumed, tmp_path) == Shape("mine", 7, 3, 2, 1)
    assert costs.measured(replace(assumed, problem="shaw"), tmp_path).rank == 3


def test_a_method_is_costed_by_what_it_says_and_not_by_its_name():
    def seconds(method):
        return costs.run(Shape("shaw", 1000, 1000, 24, 8), method, 1e5, 16, []).seconds

    renamed = type("Other", (type(load_method("sgd")),), {})()
    assert seconds(renamed) == seconds(load_method("sgd"))
    assert seconds(type("Sgd", (Slow,), {})()) == seconds(Slow()) > 100 * seconds(renamed)
    assert seconds(load_method("landweber", {"step_factor": 1.5})) > seconds(
        load_method("landweber")
    )


@pytest.mark.parametrize("size", [1000, 10_000])
def test_the_estimates(size):
    methods = {
        name: load_method(name) for name in ("sgd", "rsvrg", "landweber", "cgls", "tikhonov")
    }
    rows = []
    for problem in plugins.BUILT_IN["problem"].split():
        side = round(size**0.5) if problem == "tomography" else size
        shape = costs.shape_of(problem, ProblemSettings(side))
        stages = costs.problem, costs.svd, costs.cells, costs.truncation, costs.contest
        found = {stage.__name__: stage(shape) for stage in stages}
        for name, method in (methods | {"slow": Slow()}).items():
            found[name] = costs.run(shape, method, 1e5, 16, [])
        found["replayed"] = costs.run(shape, methods["sgd"], 1e4, 2, [10**6, 10**9], True)
        found |= {"light": costs.LIGHT, "search": costs.SEARCH}
        row = {
            f"{job} {key}": value for job, one in found.items() for key, value in vars(one).items()
        }
        rows.append(vars(shape) | row)
    assert_recorded(f"costs_{size}", pd.DataFrame(rows), rtol=1e-7)
