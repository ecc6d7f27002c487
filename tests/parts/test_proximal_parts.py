"""The proximal maps, momentum and the threads, against their literal forms."""

import multiprocessing
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy import sparse

from rsvrg import Task, make_problem, solve
from rsvrg.draws.streams import ShuffledStream, generator
from rsvrg.kernels import block_threads
from rsvrg.kernels.block_threads import thread_count
from rsvrg.methods import load_method
from rsvrg.methods.sgd import SgdEstimator
from rsvrg.parts.blocks import blocks_of
from rsvrg.parts.loop import Loop
from rsvrg.parts.momentum import Momentum
from rsvrg.parts.step import StepRule
from rsvrg.parts.total_variation import Denoiser

SCAN = make_problem("tomography", 24, views=12)


def literal_denoising(v, p, weight, low, high, sweeps):
    """Beck and Teboulle's fast gradient projection, from the dual variable p."""

    def image(p):
        divergence = sum(np.diff(part, axis=axis, prepend=0) for axis, part in enumerate(p))
        return np.clip(v + weight * divergence, low, high)

    ahead = p
    for sweep in range(sweeps):
        x = image(ahead)
        gradient = [np.diff(x, axis=a, append=x.take([-1], a)) for a in range(v.ndim)]
        ascended = ahead + np.array(gradient) / (4 * v.ndim * weight)
        previous, p = p, ascended / np.maximum(1, norm(ascended, axis=0))
        ahead = p + sweep / (sweep + 3) * (p - previous)
    return image(p), p


@given(
    seed=st.integers(0, 99),
    shape=st.sampled_from([(1,), (1300,), (7, 5), (3, 700), (40, 33), (9, 11, 13), (2, 1, 3)]),
    sweeps=st.integers(1, 5),
    has_own_bounds=st.booleans(),
)
def test_the_denoiser_gives_the_literal_sweeps(seed, shape, sweeps, has_own_bounds):
    rng, pixels = np.random.default_rng(seed), int(np.prod(shape))
    low = -rng.random(pixels if has_own_bounds else 1)
    denoiser = Denoiser(shape, low, np.ones(1), metric=np.ones(1), sweeps=sweeps)
    duals = np.zeros((2, len(shape), *shape))
    for weight in (0.3, 0.1):  # The second call starts from what the first has left.
        v = rng.normal(size=(pixels, 2))
        ours = v.copy()
        denoiser.apply(ours, weight)
        for side in range(2):
            bounds = np.broadcast_to(low, pixels).reshape(shape), 1
            image = v[:, side].reshape(shape)
            theirs, duals[side] = literal_denoising(image, duals[side], weight, *bounds, sweeps)
            np.testing.assert_allclose(ours[:, side], theirs.ravel(), atol=1e-12)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csr_array.toarray])
def test_a_methods_settings_give_literal_proximal_steps(form):
    A, rows = SCAN.matrix, SCAN.groups
    Y = np.random.default_rng(0).normal(0.3, 1, (A.shape[0], 2))
    method = load_method("sgd", {"blocks": 12, "bounds": (0, 0.4), "strength": 0.5})
    assert not method.linear
    task = Task(form(A), Y, generator(1), 0.7, np.ones(2), groups=rows)
    (ours,) = method.iterate(task, [30])

    step = 0.7 / blocks_of(A, rows).squared_norms().largest_block
    x = np.zeros((A.shape[1], 2))
    for i in np.concatenate(list(ShuffledStream(generator(1), 12).take(30))):
        descended = x - step * A[rows[i]].T @ (A[rows[i]] @ x - Y[rows[i]])
        x = np.clip(descended / (1 + step * 0.5**2 / 12), 0, 0.4)
    np.testing.assert_allclose(ours, x, atol=1e-12)


def test_momentum_on_one_block_is_nesterovs_method_with_restarts():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(30, 10)), rng.normal(size=(30, 1))
    step, momentum = norm(A, 2) ** -2, Momentum(has_noisy_rounds=False)
    loop = Loop(ShuffledStream(rng, 1), SgdEstimator(), StepRule(step), momentum=momentum)

    x = ahead = np.zeros((10, 1))
    k = restarts = 0
    for ours in loop.on_blocks(blocks_of(A, [np.arange(30)]), y, range(1, 25)):
        gradient = A.T @ (A @ ahead - y)
        if np.vdot(gradient, ahead - x) > 0:
            k, restarts = 0, restarts + 1
        k += 1
        previous, x = x, ahead - step * gradient
        ahead = x + (k - 1) / (k + 2) * (x - previous)
        np.testing.assert_allclose(ours, x, atol=1e-12)
    assert restarts > 0


@pytest.mark.parametrize("name", ["saga", "sarah"])
def test_a_quick_step_with_momentum_is_the_plain_one(name, monkeypatch):
    y = (SCAN.matrix @ SCAN.solution).reshape(12, -1)
    keywords = {"method": name, "max_epochs": 20, "tolerance": 0, "noise_level": 0}
    quick = solve(SCAN.matrix, y, **keywords).x
    monkeypatch.setattr(Loop, "_has_usual_parts", lambda _: False)
    np.testing.assert_allclose(quick, solve(SCAN.matrix, y, **keywords).x, atol=1e-10)


@pytest.fixture
def threads(monkeypatch):
    """Sets the number of threads, and lets even small blocks have them all the time."""
    monkeypatch.setattr(block_threads, "ENTRIES_PER_THREAD", 1)
    monkeypatch.setattr(block_threads._Stopwatch, "favours_helpers", lambda _: True)
    return lambda count: monkeypatch.setenv("OMP_NUM_THREADS", str(count))


def reconstruction():
    y = (SCAN.matrix @ SCAN.solution).reshape(12, -1)
    keywords = {"penalty": "tv", "shape": (24, 24), "strength": 1e-3, "bounds": (0, None)}
    return solve(SCAN.matrix, y, method="svrg", max_epochs=150, tolerance=0, **keywords).x


def test_any_number_of_threads_gives_the_same_bytes(threads, monkeypatch):
    threads(1)
    alone = reconstruction()
    helpers = set()

    def noting(args, **keywords):
        helpers.add(args[0])
        return threading.Thread(args=args, **keywords)

    monkeypatch.setattr(block_threads, "Thread", noting)
    for count in (2, 3, 7):
        threads(count)
        assert reconstruction().tobytes() == alone.tobytes()
        assert helpers == set(range(1, count))


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
@pytest.mark.parametrize("is_sorted", [True, False])
def test_threads_take_empty_rows_unsorted_rows_and_several_sides(threads, index_type, is_sorted):
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(40, 700)) * (rng.random((40, 700)) < rng.choice([0, 0.3], (40, 1)))
    A = sparse.csr_array(dense if is_sorted else dense[:, ::-1])
    columns = A.indices if is_sorted else 699 - A.indices
    A = sparse.csr_array((A.data, columns.astype(index_type), A.indptr.astype(index_type)), A.shape)
    rows, x, values = rng.permutation(40)[:25], rng.normal(size=(700, 3)), rng.normal(size=(3, 25))

    threads(4)
    blocks = blocks_of(A, [rows])
    packed = blocks.pack(x)
    np.testing.assert_allclose(blocks.times(0, packed).T, dense[rows] @ x, atol=1e-12)
    blocks.add_transposed(0, values, packed)
    np.testing.assert_allclose(blocks.columns(packed), x + dense[rows].T @ values.T, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_end_with_their_run_and_survive_a_fork(threads):
    threads(2)
    x = reconstruction()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(reconstruction).get(60), x)
    for thread in threading.enumerate():
        if thread.name.startswith("rsvrg"):
            thread.join(60)
            assert not thread.is_alive()


def test_the_helpers_are_used_only_while_they_are_quicker(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(block_threads, "perf_counter", lambda: clock[0])
    stopwatch = block_threads._Stopwatch()
    for seconds_with_helpers, wanted_share in ((0.5, 1), (2, 0), (0.7, 1)):
        choices = []
        for _ in range(3000):
            choices.append(stopwatch.favours_helpers())
            clock[0] += seconds_with_helpers if choices[-1] else 1
        assert np.mean(choices[1000:]) == pytest.approx(wanted_share, abs=0.1)


@pytest.mark.parametrize(("stated", "count"), [("3", 3), (" 4,2", 4), ("", None), ("0", None)])
def test_the_number_of_threads(monkeypatch, stated, count):
    monkeypatch.setenv("OMP_NUM_THREADS", stated)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(5), raising=False)
    assert thread_count() == (count or 5)
