"""A user's method that is made of parts."""

import numpy as np
import pytest
from manual import blocks
from samples import error, measured
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import Gradient, GradientEstimator, InputError, StochasticMethod, Task, solve
from rsvrg.draws.streams import ShuffledStream, generator
from rsvrg.linalg.svd import full_svd
from rsvrg.methods import load_method
from rsvrg.methods.probe import probe
from rsvrg.methods.sgd import Sgd
from rsvrg.parts.blocks import blocks_of
from rsvrg.parts.proximal import ProximalMap
from rsvrg.study.cells import make_cells
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.system import System

A = np.random.default_rng(0).normal(size=(24, 300))
Y = measured(A, np.ones(300), 0.1)
QUARTERS = [np.arange(first, 24, 4) for first in range(4)]


@pytest.fixture(scope="module")
def momentum(tmp_path_factory):
    """The class of the tutorial's method."""
    (code,) = (code for _, code in blocks("docs/tutorial.md") if "StochasticMethod" in code)
    file = tmp_path_factory.mktemp("tutorial") / "momentum.py"
    file.write_text(code)
    return type(load_method(file))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_tutorials_method_is_its_formula(momentum, form):
    task = Task(form(A), Y[:, None], generator(1), 0.3, None)
    (ours,) = momentum(blocks=4, memory=0.4).iterate(task, [30])

    step = 0.3 / blocks_of(A, QUARTERS).squared_norms().largest_block
    x, mean = np.zeros(300), np.zeros(300)
    for i in np.concatenate(list(ShuffledStream(generator(1), 4).take(30))):
        rows = QUARTERS[i]
        mean = 0.4 * mean + 0.6 * A[rows].T @ (A[rows] @ x - Y[rows])
        x = x - step * mean
    np.testing.assert_allclose(ours[:, 0], x, atol=1e-12)


@pytest.mark.parametrize("values", [{}, {"blocks": 6}, {"blocks": 100, "sampling": "independent"}])
def test_it_keeps_the_rules_on_rows_and_on_blocks(momentum, values):
    method = load_method(momentum, values)
    probe(method)
    assert method.linear


def test_it_takes_blocks_and_a_sampler_as_ours_do(momentum):
    fixed = {"step_factor": 0.5, "max_epochs": 3, "tolerance": 0, "noise_level": 0}
    operators = [aslinearoperator(part) for part in np.split(A, 4)]
    for matrix, keywords in (
        (A, {}),
        (sparse.csr_array(A), {"sampling": "shuffle"}),
        (A, {"blocks": QUARTERS, "sampling": "independent"}),
        (operators, {}),
    ):
        ours = solve(matrix, Y, method="sgd", **fixed, **keywords)
        without_memory = solve(matrix, Y, method=momentum(memory=0), **fixed, **keywords)
        assert error(without_memory, ours.x) < 1e-12
        assert without_memory.epochs == ours.epochs


class NotNegative(ProximalMap):
    def __call__(self, x, step):
        return np.maximum(x, 0)


class Projected(Sgd):
    parameters = {"project": False}

    def make_proximal_map(self):
        return NotNegative() if self.project else super().make_proximal_map()


class Signs(GradientEstimator):
    def estimate(self, x, i):
        return Gradient(np.sign(self.blocks.times(i, x) - self.data[i]))


class Robust(StochasticMethod):
    label = "Robust"

    def make_estimator(self):
        return Signs()


def test_linear_follows_from_the_parts_and_the_parameters():
    plain = Projected()
    assert plain.linear
    assert not plain.with_parameters(project=True).linear
    assert plain.linear
    assert not Robust().linear
    assert all(load_method(name).linear for name in ("sgd", "svrg", "rsvrg", "kaczmarz"))


def test_the_study_does_not_superpose_runs_that_are_not_linear():
    matrix = A[:, :10]
    spectrum = full_svd(matrix)
    noise = generator(0).standard_normal((24, 1))
    cells = make_cells(matrix, spectrum, np.cos(np.arange(10)), noise, [0], [0.05, 0.5])
    method = load_method(Projected(project=True))
    probe(method)
    together = run(Plan(method, (0,), 5), System.holding(matrix, spectrum), cells)

    separate = cells.separated()
    task = Task(matrix, separate.parts, generator(0), 1.0, cells.delta)
    (x,) = method.iterate(task, [5 * 24])
    squared_errors = np.sum((x - separate.truths) ** 2, axis=0) / np.sum(separate.truths**2, axis=0)
    assert x.min() == 0
    np.testing.assert_allclose(together.squared_error[:, -1], squared_errors)


def test_a_false_claim_of_an_estimator_is_refused(monkeypatch):
    monkeypatch.setattr(Signs, "linear", True)
    with pytest.raises(InputError, match="x is not linear"):
        probe(Robust())


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        (lambda self, x, i: x, "must return an rsvrg.Gradient, but returned ndarray"),
        (lambda self, x, i: Gradient(x), r"residual has the shape \(1, 36\).*\(1, 1\)"),
        (lambda self, x, i: Gradient(offset=self.data[i]), r"offset has the shape \(1, 1\)"),
    ],
)
def test_a_slip_in_an_estimate_is_named(monkeypatch, estimate, message):
    monkeypatch.setattr(Signs, "estimate", estimate)
    with pytest.raises(InputError, match=message):
        solve(A, Y, method=Robust)


def test_an_estimator_must_be_an_instance(monkeypatch):
    monkeypatch.setattr(Robust, "make_estimator", lambda self: Signs)
    with pytest.raises(InputError, match="Return an instance"):
        solve(A, Y, method=Robust)


def test_a_subclass_with_its_own_steps_may_say_that_it_is_not_linear():
    class Clipped(Sgd):
        def __init__(self):
            super().__init__()
            self.linear = False

        def iterate(self, task, marks):
            return (x.clip(0) for x in super().iterate(task, marks))

    probe(load_method(Clipped))
    assert not Clipped().linear


def test_with_parameters_checks_the_values_and_leaves_the_original():
    method = load_method("svrg", {"blocks": 3})
    changed = method.with_parameters(inner_steps=7.0, step_factor=0.5)
    assert (changed.inner_steps, changed.fixed_step_factor) == (7, 0.5)
    assert changed.row_sampler == method.row_sampler
    assert (method.inner_steps, method.fixed_step_factor) == (None, None)
    with pytest.raises(InputError, match="inner_steps must be"):
        method.with_parameters(inner_steps=0)
