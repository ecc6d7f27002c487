"""Every fast path against the literal algorithm, on the same index stream."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from rsvrg import Task, make_problem, reference
from rsvrg.draws import matlab
from rsvrg.draws.streams import CHUNK, IndexStream, generator
from rsvrg.kernels import stochastic
from rsvrg.kernels.indices import use_compiled_generator
from rsvrg.linalg.svd import full_svd, study_svd
from rsvrg.methods import load_method
from rsvrg.methods._grid import marks
from rsvrg.study.cells import draw_noise, make_cells
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.sweeps import split_into_sweeps
from rsvrg.study.system import System

TOLERANCE, LAG_TOLERANCE = 1e-9, 1e-8
LAGGED = [50, 2050, 41_950, 42_000, 42_050, 86_000, 130_000]
SIZE, STEP_FACTORS = 1000, {"phillips": 0.25, "gravity": 1.0, "shaw": 1.0}
on_each_problem = pytest.mark.parametrize("name", STEP_FACTORS)


@cache
def study(name):
    problem = make_problem(name, SIZE)
    system = System.holding(problem.matrix, full_svd(problem.matrix))
    noise = draw_noise(name, SIZE, 0)[:, None]
    cells = make_cells(
        problem.matrix, system.spectrum, problem.solution, noise, [0, 1], [1e-3, 5e-2]
    )
    return system, cells


def indices(stream, count, length, weights=None):
    return np.concatenate(list(IndexStream(generator(*stream), count, weights).take(length)))


def at(iterates, steps):
    return [x for k, x in enumerate(islice(iterates, max(steps)), start=1) if k in steps]


def assert_close(ours, literal, tolerance=TOLERANCE):
    assert np.linalg.norm(ours - literal) <= tolerance * np.linalg.norm(literal)


def literal_iterates(name, method, A, y, J, picks):
    f, M = STEP_FACTORS[name], 2 * SIZE
    spectrum = study(name)[0].spectrum.head(J)
    rows = spectrum.left * spectrum.values @ spectrum.right.T if method == "rsvrg" else A
    step = f / (rows**2).sum(axis=1).max()
    return {
        "sgd": lambda: reference.sgd(A, y, step, picks),
        "svrg": lambda: reference.svrg(A, y, step, M, picks),
        "rsvrg": lambda: reference.rsvrg(A, y, J, step, M, picks),
        "rsvrg_star": lambda: reference.rsvrg_star(A, y, J, f / spectrum.values[0] ** 2, M, picks),
    }[method]()


@on_each_problem
@pytest.mark.parametrize("method", ["sgd", "svrg", "rsvrg", "rsvrg_star"])
def test_the_study_has_the_literal_iterates_and_errors(name, method):
    (system, cells), J, cell = study(name), 6, 1
    plan = Plan(load_method(method), (name, method, 0), 12, STEP_FACTORS[name])
    levels = np.full(len(cells), J)
    ((_, sweep),) = split_into_sweeps(plan, system, cells, levels)
    steps = [1, 50, 1999, 2000, 2001, 4000, 7950]  # in and between four outer loops
    picks = indices(plan.stream, J if method == "rsvrg_star" else SIZE, max(steps))
    literal = at(
        literal_iterates(name, method, system.matrix, cells.data[:, cell], J, picks), steps
    )
    for parts, x in zip(plan.method.iterate(sweep.task, steps), literal, strict=True):
        ours = cells.combine(parts)[:, cell]
        assert_close(sweep.basis.right @ ours, x)

    recorded, truth = run(plan, system, cells, levels), cells.truth[:, cell]
    per_epoch = {"sgd": SIZE, "rsvrg_star": 2e6 / (J + 2000)}.get(method, 2e6 / 3000)
    assert recorded.epochs[cell, 7950 // 50] == pytest.approx(7950 / per_epoch)
    error = np.linalg.norm(literal[-1] - truth) / np.linalg.norm(truth)
    assert np.sqrt(recorded.squared_error[cell, 7950 // 50]) == pytest.approx(error, rel=TOLERANCE)


@on_each_problem
def test_closed_form_landweber_is_the_iteration_and_stops_where_it_does(name):
    (system, cells), A = study(name), study(name)[0].matrix
    plan = Plan(load_method("landweber"), (), 100_000)
    recorded = run(plan, system, cells)
    for cell in (1, 2, 3):
        y, truth = cells.data[:, cell], cells.truth[:, cell]
        iterates = reference.landweber(A, y, system.spectrum.values[0] ** -2)
        k, x = next(
            (k, x)
            for k, x in enumerate(iterates, start=1)
            if np.linalg.norm(A @ x - y) <= 1.01 * cells.delta[cell]
        )
        assert recorded.stop_epoch[cell] == k
        error = np.linalg.norm(x - truth) / np.linalg.norm(truth)
        assert np.sqrt(recorded.stop_squared_error[cell]) == pytest.approx(error, rel=TOLERANCE)
        task = Task(A, y[:, None], None, 1, None, system.spectrum)
        assert_close(next(plan.method.iterate(task, [k]))[:, 0], x)


@on_each_problem
@pytest.mark.parametrize("method", ["rsvrg", "rsvrg_star"])
def test_truncated_methods_reach_the_truncated_svd_solution(name, method):
    system, cells = study(name)
    plan = Plan(load_method(method), (0,), 1, STEP_FACTORS[name])
    ((_, sweep),) = split_into_sweeps(plan, system, cells, np.full(len(cells), 5))
    ours = sweep.basis.right @ cells.combine(next(plan.method.iterate(sweep.task, [2_000_000])))
    cut = np.sqrt(system.spectrum.values[4:6].prod()) / system.spectrum.values[0]
    assert_close(ours, np.linalg.pinv(system.matrix, rcond=cut) @ cells.data)


@pytest.mark.parametrize("layout", ["one side", "five sides", "orthogonal", "diagonal", "sparse"])
@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 12)),
    inner=st.integers(1, 50),
    steps=st.sets(st.integers(1, 200), min_size=1, max_size=5),
    seed=st.integers(0, 99),
)
def test_each_layout_on_any_shape(layout, shape, inner, steps, seed):
    (n, m, sides), rng, steps = shape, np.random.default_rng(seed), sorted(steps)
    sides = 1 if layout == "one side" else sides
    A = rng.standard_normal((n, m)) * (rng.random((n, m)) < 0.6) + np.eye(n, m)
    if layout == "orthogonal":
        A = A @ np.linalg.svd(A).Vh.T
    if layout == "diagonal":
        A = np.diag(rng.random(n))
    Y, step = rng.standard_normal((n, sides)), 0.3 / (A**2).sum(axis=1).max()
    matrix, picks = sparse.csr_array(A) if layout == "sparse" else A, indices([seed], n, 200)
    for method, more in (("sgd", ()), ("svrg", (inner,))):
        stream = IndexStream(generator(seed), n)
        ours = list(getattr(stochastic, method)(matrix, Y, step, *more, stream, steps))
        for side in {0, sides - 1}:
            literal = at(getattr(reference, method)(A, Y[:, side], step, *more, picks), steps)
            for X, x in zip(ours, literal, strict=True):
                assert_close(X[:, side], x)


@cache
def past_two_lags(method):
    """phillips in its singular basis, and the literal iterates on its noisiest cell."""
    system, cells = study("phillips")
    A, more = system.matrix, (2000,) * (method == "svrg")
    step, picks = 0.25 / (A**2).sum(axis=1).max(), indices([0], SIZE, LAGGED[-1])
    iterates = getattr(reference, method)(A, cells.data[:, 1], step, *more, picks)
    literal = np.array(at(iterates, set(LAGGED))) @ system.spectrum.right

    def ours(data, steps):
        rotated = system.spectrum.left * system.spectrum.values
        stream = IndexStream(generator(0), SIZE)
        return getattr(stochastic, method)(rotated, data, step, *more, stream, steps)

    return ours, literal


@pytest.mark.parametrize("method", ["sgd", "svrg"])
def test_the_lagged_tail_follows_the_literal_loop(method):
    (ours, literal), (system, cells) = past_two_lags(method), study("phillips")
    for data, side in ((cells.data[:, [1]], 0), (cells.data, 1)):
        walk = ours(data, LAGGED)
        for X, x in zip(walk, literal, strict=True):
            assert_close(X[:, side], x, LAG_TOLERANCE)
        assert walk.head < 150
        assert 2 * walk._lag < LAGGED[-1]

    truth = system.spectrum.right.T @ cells.truth[:, [1]]
    squares, _ = ours(cells.data[:, [1]], range(0, 150_001, 50)).squared_distances(truth)
    errors = np.linalg.norm(literal - truth.T, axis=1)
    assert np.sqrt(squares[np.array(LAGGED) // 50]) == pytest.approx(errors, rel=LAG_TOLERANCE)


@pytest.mark.parametrize(("method", "more"), [("sgd", ()), ("svrg", (500,))])
def test_the_far_tail_and_a_restart_follow_the_walk_on_all_columns(method, more, monkeypatch):
    """Too long for the literal loop, which the walk on all columns is held to above."""
    rng, steps = np.random.default_rng(0), [*range(0, 5000, 50), *range(5000, 6_000_000, 270_050)]
    A = np.linalg.qr(rng.standard_normal((500, 200))).Q * np.arange(1, 201) ** -3.5
    Y, truth = A[:, :3] + 1e-3 * rng.standard_normal((500, 3)), np.eye(200, 1)

    def walk(data):
        step, stream = 0.3 / (A**2).sum(axis=1).max(), IndexStream(generator(0), 500)
        return getattr(stochastic, method)(A, data, step, *more, stream, steps)

    lagged, (squares, last) = walk(Y), walk(Y[:, :1]).squared_distances(truth)
    ours = np.concatenate([lagged.stack(7), lagged.stack(999)])
    assert lagged._tail.far.updated > 0
    monkeypatch.setattr("rsvrg.kernels.tail.LEAST_ROWS", 501)
    whole = walk(Y).stack(999)
    for x, wanted in zip([*ours, last], [*whole, whole[-1, :, :1]], strict=True):
        assert_close(x, wanted, LAG_TOLERANCE)
    errors = np.linalg.norm(whole[:, :, 0] - truth.T, axis=1)
    assert np.sqrt(squares) == pytest.approx(errors, rel=LAG_TOLERANCE)


@pytest.mark.parametrize("count", [7, 1000])
@pytest.mark.parametrize("skipped", [0, 1, 311, 100_003])
def test_the_compiled_twister_goes_on_with_matlabs_indices(count, skipped):
    slow, quick = (IndexStream(matlab.run_generator(8, 1, skipped), count) for _ in range(2))
    for length in (5, CHUNK, 2 * CHUNK + 3):
        wanted, ours = (np.concatenate(list(one.take(length))) for one in (slow, quick))
        np.testing.assert_array_equal(ours, wanted)
        use_compiled_generator(quick)
    assert type(quick.rng) is not type(slow.rng)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_decaying_step_is_the_literal_one_with_a_tail_and_when_sparse(form):
    rng, x = np.random.default_rng(0), np.zeros(60)
    A = np.linalg.qr(rng.standard_normal((500, 60))).Q * 0.3 ** np.arange(60)
    y, step = A[:, 0] + 0.01 * rng.standard_normal(500), 1 / (A**2).sum(axis=1).max()
    for k, i in enumerate(indices([0], 500, 3333)):
        x -= step / (1 + k // 500) ** 0.7 * (A[i] @ x - y[i]) * A[i]
    stream = IndexStream(generator(0), 500)
    *_, ours = stochastic.sgd(form(A), y[:, None], step, stream, [70, 3333], decay=0.7)
    assert_close(ours[:, 0], x)


def test_no_tail_is_lagged_without_a_falling_spectrum_in_its_own_basis():
    rng = np.random.default_rng(0)
    flat = np.linalg.qr(rng.standard_normal((600, 200))).Q * np.linspace(1, 0.1, 200)
    oblique = rng.standard_normal((600, 200)) * np.logspace(0, -9, 200)
    for A in (flat, oblique):
        assert stochastic.sgd(A, np.ones((600, 1)), 0.1, IndexStream(rng, 600), [1]).head == 200


def test_stacked_iterates_cross_the_streams_chunks():
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((30, 9)), rng.standard_normal(30)
    steps = [0, 0, 7, 7, CHUNK - 1, CHUNK, CHUNK + 1, CHUNK + 90]
    walk = stochastic.svrg(A, y[:, None], 1e-5, 60, IndexStream(generator(0), 30), steps)
    ours = np.concatenate([walk.stack(3), walk.stack(99), walk.stack(1)])[:, :, 0]
    literal = [0 * A[0], *reference.svrg(A, y, 1e-5, 60, indices([0], 30, steps[-1]))]
    assert_close(ours, np.array(literal)[steps])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_kaczmarz_projects_onto_rows_drawn_by_their_norms(form):
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((9, 5)) * np.arange(9)[:, None], rng.standard_normal(9)
    x = np.zeros(5)
    for i in indices([1], 9, 100, (A**2).sum(axis=1)):
        x += (y[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
    task = Task(form(A), y[:, None], generator(1), 1.0, None)
    assert_close(next(load_method("kaczmarz").iterate(task, [100]))[:, 0], x)


def test_cgls_minimises_the_residual_over_the_krylov_space():
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((20, 8)), rng.standard_normal(20)
    krylov = np.column_stack([np.linalg.matrix_power(A.T @ A, k) @ A.T @ y for k in range(3)])
    third, late = load_method("cgls").iterate(Task(A, y[:, None], None, 1, None), [3, 500])
    assert_close(third[:, 0], krylov @ np.linalg.lstsq(A @ krylov, y)[0])
    assert_close(late[:, 0], np.linalg.lstsq(A, y)[0])


@pytest.mark.parametrize("name", ["phillips", "gravity"])
def test_the_partial_svd_of_a_large_problem_gives_the_same_cells(name, monkeypatch):
    problem = make_problem(name, 1200)
    monkeypatch.setattr("rsvrg.linalg.svd.FULL_SVD_SIZE", 100)
    monkeypatch.setattr("rsvrg.linalg.svd.TAIL_TOLERANCE", 1e-6)
    (partial, complete), full = study_svd(problem.matrix), full_svd(problem.matrix)
    assert partial.rank < 600
    assert complete == (name == "gravity")
    noise = draw_noise(name, 1200, 0)[:, None]
    ours, exact = (
        make_cells(problem.matrix, spectrum, problem.solution, noise, [0.25], [1e-3])
        for spectrum in (partial, full)
    )
    np.testing.assert_allclose(ours.truth, exact.truth, atol=1e-7)
    stops = [
        spectrum.landweber_stops(exact.data, exact.delta, 10**5) for spectrum in (partial, full)
    ]
    assert stops[0] == stops[1]


@given(st.lists(st.integers(0, 2 * CHUNK), min_size=1, max_size=4), st.sampled_from([1, 7, 70_000]))
def test_a_stream_is_the_same_however_it_is_taken(lengths, count):
    stream = IndexStream(generator("a"), count)
    pieces = [piece for length in [*lengths, 1] for piece in stream.take(length)]
    np.testing.assert_array_equal(np.concatenate(pieces), indices(["a"], count, sum(lengths) + 1))


@pytest.mark.parametrize("count", [1000, 5000])
def test_indices_are_uniform(count):
    tally = np.bincount(indices([0], count, 400 * count))
    assert len(tally) == count
    assert abs(tally.var() / 400 - 1) < 0.15


def test_records_are_multiples_of_50_at_most_half_a_percent_apart():
    steps = np.array(list(marks(10**8, 50, 0.005)))
    assert (steps[0], steps[-1]) == (0, 10**8)
    assert not np.any(steps % 50)
    assert np.all(np.diff(steps) <= np.maximum(50, 0.005 * steps[:-1]))
