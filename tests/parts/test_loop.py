"""The loop and its parts against the literal algorithms, on the same index stream."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import Gradient, Task, make_problem, reference
from rsvrg.draws.streams import CHUNK, IndexStream, ShuffledStream, generator
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.stack import Stack
from rsvrg.methods import load_method
from rsvrg.methods.sgd import SgdEstimator
from rsvrg.methods.svrg import SvrgEstimator
from rsvrg.parts.blocks import BlockOperator, blocks_of
from rsvrg.parts.loop import Loop
from rsvrg.parts.proximal import ProximalMap
from rsvrg.parts.step import StepRule

STREAMS = {"independent": IndexStream, "shuffle": ShuffledStream}
SCAN = make_problem("tomography", 20, views=12)  # wider than one run of the kernel's x


def drawn(sampling, count, length):
    return np.concatenate(list(STREAMS[sampling](generator(1), count).take(length)))


def at(iterates, steps):
    return np.array([x for k, x in enumerate(islice(iterates, max(steps)), 1) if k in steps])


@given(
    st.integers(0, 99),
    st.integers(1, 7),
    st.sampled_from(["dense", "sparse", "operators"]),
    st.sampled_from(list(STREAMS)),
    st.integers(0, 9),
)
def test_any_blocks_give_the_literal_iterates(seed, count, form, sampling, inner):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(15, width := rng.choice([1, 9, 600]))) * (rng.random((15, width)) < 0.5)
    Y, cuts = rng.normal(size=(15, 2)), np.sort(rng.choice(np.arange(1, 15), count - 1, False))
    rows = np.split(np.arange(15) if form == "operators" else rng.permutation(15), cuts)
    parts, step, marks = [A[one] for one in rows], 0.5 / (1 + norm(A, 2) ** 2), [1, 2, 11, 30]
    forms = {"dense": A, "sparse": sparse.csr_array(A)}
    blocks = blocks_of(forms.get(form, Stack(list(map(aslinearoperator, parts)))), rows)
    estimator, literal, loop = SgdEstimator(), reference.block_sgd, []
    if inner:
        estimator, literal, loop = SvrgEstimator(inner), reference.block_svrg, [inner]
    stream = STREAMS[sampling](generator(1), count)
    ours = np.array(list(Loop(stream, estimator, StepRule(step)).on_blocks(blocks, Y, marks)))
    for side, y in enumerate(Y.T):
        theirs = literal(parts, [y[one] for one in rows], step, *loop, drawn(sampling, count, 30))
        np.testing.assert_allclose(ours[..., side], at(theirs, marks), atol=1e-12)


@pytest.mark.parametrize("name", ["sgd", "svrg", "saga", "sarah"])
@pytest.mark.parametrize("sides", [8, 25])
def test_many_interleaved_sides_give_the_iterates_of_each_alone(name, sides):
    method = load_method(name, {"blocks": 4})
    Y = np.random.default_rng(0).normal(size=(SCAN.matrix.shape[0], sides))

    def last_x(data):
        task = Task(SCAN.matrix, data, generator(1), 0.3, np.full(data.shape[1], np.nan))
        return next(method.iterate(task, [21]))

    alone = np.hstack([last_x(y[:, None]) for y in Y.T])
    np.testing.assert_allclose(last_x(Y), alone, atol=1e-12 * np.abs(alone).max())


def test_an_interleaved_x_is_packed_and_unpacked_whole():
    blocks = blocks_of(SCAN.matrix, [np.arange(30, 90)], linear_sides=13)
    X = np.random.default_rng(0).normal(size=(400, 13))
    np.testing.assert_array_equal(blocks.columns(blocks.pack(X)), X)
    np.testing.assert_allclose(
        blocks.times(0, blocks.pack(X)).T, SCAN.matrix[30:90] @ X, atol=1e-13
    )
    with pytest.raises(ValueError, match="must come from"):
        blocks.times(0, np.asfortranarray(blocks.pack(X)))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("sampling", STREAMS)
@pytest.mark.parametrize(
    ("estimator", "decay"), [(SgdEstimator(), 0.5), (SvrgEstimator(), 0), (SvrgEstimator(5), 0)]
)
def test_the_fast_path_gives_the_iterates_of_the_loop(form, sampling, estimator, decay):
    rng, marks = np.random.default_rng(0), [0, 7, 100]
    A, y = form(rng.normal(size=(12, 5))), rng.normal(size=(12, 1))
    blocks = blocks_of(A, np.arange(12)[:, None])
    largest = blocks.squared_norms().largest_block
    assert largest == pytest.approx(squared_row_norms(A).max(), rel=1e-13)

    def loop():
        return Loop(STREAMS[sampling](generator(1), 12), estimator, StepRule(1 / largest, decay))

    on_rows = list(loop().on_rows(A, y, marks))
    np.testing.assert_allclose(list(loop().on_blocks(blocks, y, marks)), on_rows, atol=1e-11)


def test_a_falling_step_scales_the_full_gradient_too():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(4, 3)), rng.normal(size=4)
    loop = Loop(IndexStream(generator(1), 4), SvrgEstimator(10), StepRule(0.1, decay=0.5))
    (ours,) = loop.on_rows(A, y[:, None], [10])
    x = np.zeros(3)
    for k, i in enumerate(drawn("independent", 4, 10)):
        x = x - 0.1 / (1 + k // 4) ** 0.5 * ((A[i] @ x) * A[i] - A.T @ y / 4)
    np.testing.assert_allclose(ours[:, 0], x)


@pytest.mark.parametrize("name", ["sgd", "svrg", "kaczmarz"])
def test_our_methods_take_the_fast_path_on_single_rows(name, monkeypatch):
    monkeypatch.delattr(Loop, "on_blocks")
    task = Task(np.eye(3), np.ones((3, 1)), generator(1), 1.0, None)
    np.testing.assert_allclose(next(load_method(name).iterate(task, [300])), 1)


class HalvedEstimator(SgdEstimator):
    def estimate(self, x, i):
        return Gradient(super().estimate(x, i).residual / 2)


class HalvedStep(StepRule):
    def in_epoch(self, epoch):
        return self.first / 2


class NotNegative(ProximalMap):
    def __call__(self, x, step):
        assert x.shape == (600, 2)
        return np.maximum(x, 0)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("changed", "step", "floor"),
    [
        ({"estimator": HalvedEstimator()}, 5e-4, -np.inf),
        ({"step_rule": HalvedStep(1e-3)}, 5e-4, -np.inf),
        ({"proximal_map": NotNegative()}, 1e-3, 0),
    ],
)
def test_the_fast_path_ignores_no_part(form, changed, step, floor):
    rng = np.random.default_rng(0)
    A, Y = rng.normal(size=(9, 600)), rng.normal(size=(9, 2))
    parts = {"estimator": SgdEstimator(), "step_rule": StepRule(1e-3)} | changed
    (ours,) = Loop(IndexStream(generator(1), 9), **parts).on_rows(form(A), Y, [40])
    x = np.zeros((600, 2))
    for i in drawn("independent", 9, 40):
        x = np.maximum(x - step * np.outer(A[i], A[i] @ x - Y[i]), floor)
    np.testing.assert_allclose(ours, x, atol=1e-13)


@pytest.mark.parametrize("estimator", [SgdEstimator(), SvrgEstimator(), SvrgEstimator(3)])
def test_an_estimator_counts_the_passes_that_it_takes(estimator):
    products = []

    class Counting(BlockOperator):
        def add_transposed(self, i, values, x):
            products.append(i)
            super().add_transposed(i, values, x)

    blocks = Counting(np.eye(8), np.split(np.arange(8), 4))
    loop = Loop(IndexStream(generator(1), 4), estimator, StepRule(0.1))
    next(loop.on_blocks(blocks, np.ones((8, 1)), [24]))
    assert len(products) / 4 == pytest.approx(24 / estimator.steps_per_epoch(4))


@pytest.mark.parametrize(
    ("values", "x"),
    [
        (np.ones((1, 3)), np.zeros((1, 400))),  # it lacks the gaps
        (np.ones((1, 3)), np.zeros((1, 408), np.float32)),
        (np.ones((1, 2)), np.zeros((1, 408))),
        (np.ones((2, 3)), np.zeros((1, 408))),
    ],
)
def test_a_wrong_array_never_reaches_the_compiled_loop(values, x):
    blocks = blocks_of(SCAN.matrix, [np.arange(3)])
    blocks.add_transposed(0, np.ones((1, 3)), np.zeros((1, 408)))
    with pytest.raises(ValueError, match="must"):
        blocks.add_transposed(0, values, x)


@pytest.mark.parametrize("name", ["sgd", "svrg"])
def test_a_method_keeps_views_whole_and_staggered_and_counts_products(name):
    A, y = SCAN.matrix, SCAN.matrix @ SCAN.solution
    rows = [np.concatenate([SCAN.groups[view] for view in (i, i + 4, i + 8)]) for i in range(4)]
    method = load_method(name, {"blocks": 4})
    task = Task(A, y[:, None], generator(1), 0.3, None, groups=SCAN.groups)
    step, loop = 0.3 / blocks_of(A, rows).squared_norms()[0], [8] * (name == "svrg")
    parts = [A[one] for one in rows], [y[one] for one in rows]
    literal = getattr(reference, f"block_{name}")(*parts, step, *loop, drawn("shuffle", 4, 21))
    np.testing.assert_allclose(next(method.iterate(task, [21]))[:, 0], at(literal, [21])[0])
    assert method.steps_per_epoch(task) == {"sgd": 4, "svrg": 8 / 3}[name]


def test_blocks_take_rows_in_turn_without_groups_or_with_too_few():
    sampler = load_method("sgd", {"blocks": 3}).row_sampler
    for groups in (None, [np.arange(3), np.arange(3, 7)]):
        rows = sampler.rows(np.ones((7, 1)), groups)
        assert [one.tolist() for one in rows] == [[0, 3, 6], [1, 4], [2, 5]]


@given(st.integers(1, 50) | st.just(CHUNK + 1))
def test_a_shuffle_visits_each_index_once_in_every_round(count):
    rounds = drawn("shuffle", count, (2 + CHUNK // count) * count).reshape(-1, count)
    assert (np.sort(rounds) == np.arange(count)).all()
    assert count == 1 or (rounds != rounds[0]).any()


@given(st.integers(0, 99), st.integers(1, 30), st.booleans())
def test_the_norms_are_estimated_from_below_and_keep_a_full_step_stable(seed, count, signed):
    rng = np.random.default_rng(seed)
    A = (rng.random((300, 40)) - signed / 2) * np.exp(rng.normal(size=(300, 1)) / 2)
    rows = np.array_split(np.arange(300), count)
    largest, whole = blocks_of(A, rows).squared_norms()
    assert 0.6 < largest / max(norm(A[one], 2) ** 2 for one in rows) < 1 + 1e-12
    assert largest <= whole <= norm(A, 2) ** 2 * (1 + 1e-12)
    assert signed or whole > norm(A, 2) ** 2 / 2
