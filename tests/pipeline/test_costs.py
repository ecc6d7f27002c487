"""The estimates behind each job's memory, time and place."""

from dataclasses import replace

import numpy as np
import pytest

from rsvrg import Method, make_problem, plugins
from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.config.settings import ProblemSettings
from rsvrg.linalg.svd import study_svd
from rsvrg.methods import load_method
from rsvrg.pipeline import costs
from rsvrg.pipeline.costs import Cost, Shape
from rsvrg.pipeline.storage import save

DENSE_PROBLEMS = [name for name in plugins.BUILT_IN["problem"].split() if name != "tomography"]
STAGES = [costs.problem, costs.svd, costs.cells, costs.truncation, costs.contest]


class Slow(Method):
    label, stochastic = "a Python call for each step", True

    def iterate(self, task, marks): ...


def test_a_request_has_a_floor_and_a_margin():
    assert (Cost(1).request_minutes, Cost(1).request_mb) == (10, 1000)
    assert (Cost(601, 0.5).request_minutes, Cost(601, 0.5).request_mb) == (31, 1001)
    light = [Cost(*cost).is_light for cost in ((20, 1000), (21, 0), (0, 1001))]
    assert light == [True, False, False]


def shape_of(problem, settings):
    return costs.shape_of(problem, settings, MatrixOutline.of(problem, settings))


def test_the_shape_comes_from_the_settings_the_file_or_earlier_jobs(tmp_path):
    def shape(name, size, **settings):
        return list(vars(shape_of(name, ProblemSettings(size, **settings))).values())[1:]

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


def shape_at(problem, size):
    return shape_of(problem, ProblemSettings(size))


def run_cost(shape, method, epochs=1e5, cells=16, lengths=(), **options):
    return costs.run(shape, method, epochs, cells, lengths, **options)


def scan_cost(side, method, epochs):
    outline = MatrixOutline.of("tomography", ProblemSettings(side))
    return costs.run_without_svd(shape_at("tomography", side), outline, method, epochs, cells=4)


def megabytes(*arrays):
    return sum(array.nbytes for array in arrays) / 1e6


def assert_grows(smaller, larger):
    assert 0 < smaller.seconds <= larger.seconds
    assert 0 < smaller.megabytes < larger.megabytes


@pytest.mark.parametrize("problem", DENSE_PROBLEMS)
def test_the_estimates_grow_with_the_size(problem):
    small, large = shape_at(problem, 1000), shape_at(problem, 10_000)
    for stage in STAGES:
        assert_grows(stage(small), stage(large))
    assert costs.svd(large).seconds > 2 * costs.svd(small).seconds

    for method in [*map(load_method, ["sgd", "rsvrg", "landweber", "cgls", "tikhonov"]), Slow()]:
        assert_grows(run_cost(small, method), run_cost(large, method))
        assert run_cost(small, method).seconds < run_cost(large, method).seconds


def test_the_estimates_for_a_scan_grow_with_its_side():
    small, large = shape_at("tomography", 128), shape_at("tomography", 256)
    for stage in (costs.problem, costs.cells):
        assert_grows(stage(small), stage(large))
        assert stage(large).megabytes < large.megabytes / 10  # It is held sparse.
    cgls = load_method("cgls")
    assert_grows(scan_cost(128, cgls, epochs=100), scan_cost(256, cgls, epochs=100))
    for learns in (False, True):
        assert_grows(costs.imaging(64, learns), costs.imaging(128, learns))
    assert_grows(costs.imaging(64, learns=False), costs.imaging(64, learns=True))


@pytest.mark.parametrize("name", ["sgd", "svrg", "rsvrg", "cgls", "slow"])
def test_each_epoch_adds_the_same_time_and_no_memory(name):
    method = Slow() if name == "slow" else load_method(name)
    shape = shape_at("phillips", 1000)
    few, more, most = (run_cost(shape, method, epochs) for epochs in (10, 20, 30))
    assert few.seconds < more.seconds
    assert most.seconds - more.seconds == pytest.approx(more.seconds - few.seconds)
    assert few.megabytes == most.megabytes


def test_epochs_that_a_run_does_not_take_cost_nothing():
    shape = shape_at("phillips", 1000)
    landweber, cgls, sgd = map(load_method, ["landweber", "cgls", "sgd"])
    assert run_cost(shape, landweber, 10) == run_cost(shape, landweber, 1e5)  # a closed form
    assert run_cost(shape, cgls, cgls.study_epochs) == run_cost(shape, cgls, 1e9)

    # A run on a large scan ends early.
    assert scan_cost(256, sgd, 10).seconds < scan_cost(256, sgd, 1e6).seconds
    assert scan_cost(256, sgd, 1e6) == scan_cost(256, sgd, 1e7)


def test_a_replayed_cell_costs_its_steps_up_to_the_last_epoch():
    def seconds(*lengths):
        shape = shape_at("phillips", 1000)
        return run_cost(shape, load_method("sgd"), 1e4, len(lengths), lengths).seconds

    assert seconds(10**5) < seconds(10**6) < seconds(10**6, 10**6) < seconds(10**7)
    assert seconds(10**7) == seconds(10**9)


@pytest.mark.parametrize("problem", DENSE_PROBLEMS)
def test_the_memory_covers_the_arrays_that_a_job_holds(problem):
    matrix = make_problem(problem, 200).matrix
    spectrum, _ = study_svd(matrix)
    matrix_mb, svd_mb = megabytes(matrix), megabytes(*vars(spectrum).values())
    shape = shape_at(problem, 200)

    assert costs.problem(shape).megabytes >= matrix_mb
    assert costs.truncation(shape).megabytes >= svd_mb
    for stage in (costs.svd, costs.cells, costs.contest):
        assert stage(shape).megabytes >= matrix_mb + svd_mb

    sgd, cgls = load_method("sgd"), load_method("cgls")
    assert run_cost(shape, sgd).megabytes >= svd_mb  # It works on the SVD alone.
    assert run_cost(shape, sgd, loads_matrix=True).megabytes >= matrix_mb + svd_mb
    assert run_cost(shape, cgls).megabytes >= matrix_mb + svd_mb


def test_the_memory_of_a_run_covers_a_sparse_matrix():
    matrix = make_problem("tomography", 32).matrix
    matrix_mb = megabytes(matrix.data, matrix.indices, matrix.indptr)
    assert scan_cost(32, load_method("cgls"), epochs=100).megabytes >= matrix_mb


def test_only_a_light_job_fits_the_login_node():
    paper, large = shape_at("phillips", 1000), shape_at("phillips", 10_000)
    assert costs.LIGHT.is_light
    assert costs.truncation(paper).is_light
    for name in ("landweber", "tikhonov", "tsvd"):
        assert run_cost(paper, load_method(name)).is_light
    assert not run_cost(large, load_method("cgls")).is_light
    assert not run_cost(paper, Slow()).is_light
