"""SGD and SVRG in blocks against the literal algorithms, on the same index stream."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import Task, make_problem, reference
from rsvrg.draws.streams import CHUNK, IndexStream, ShuffledStream, generator
from rsvrg.kernels import block_walk, stochastic
from rsvrg.kernels.blocks import blocks_of
from rsvrg.linalg.stack import Stack
from rsvrg.methods import load_method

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
    walk, literal, loop = block_walk.sgd, reference.block_sgd, []
    if inner:
        walk, literal, loop = block_walk.svrg, reference.block_svrg, [inner]
    ours = np.array(
        list(walk(blocks, Y, step, *loop, STREAMS[sampling](generator(1), count), marks))
    )
    for side, y in enumerate(Y.T):
        theirs = literal(parts, [y[one] for one in rows], step, *loop, drawn(sampling, count, 30))
        np.testing.assert_allclose(ours[..., side], at(theirs, marks), atol=1e-12)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("sampling", STREAMS)
def test_one_row_a_block_gives_the_iterates_of_the_row_kernels(form, sampling):
    rng, marks = np.random.default_rng(0), [0, 7, 100]
    A, y = form(rng.normal(size=(12, 5))), rng.normal(size=(12, 1))
    blocks = blocks_of(A, np.arange(12)[:, None])
    largest = blocks.squared_norms()[0]
    assert largest == pytest.approx(stochastic.squared_row_norms(A).max(), rel=1e-13)
    for name, before, after in (("sgd", [], [0.5]), ("svrg", [24], [])):
        ours, rows = (
            list(
                getattr(module, name)(
                    matrix,
                    y,
                    1 / largest,
                    *before,
                    STREAMS[sampling](generator(1), 12),
                    marks,
                    *after,
                )
            )
            for module, matrix in ((block_walk, blocks), (stochastic, A))
        )
        np.testing.assert_allclose(ours, rows, atol=1e-11)


@pytest.mark.parametrize("name", ["sgd", "svrg"])
def test_a_method_deals_views_whole_and_staggered_and_counts_products(name):
    A, y = SCAN.matrix, SCAN.matrix @ SCAN.solution
    rows = [np.concatenate([SCAN.groups[view] for view in (i, i + 4, i + 8)]) for i in range(4)]
    method = load_method(name, {"blocks": 4})
    task = Task(A, y[:, None], generator(1), 0.3, None, groups=SCAN.groups)
    step, loop = 0.3 / blocks_of(A, rows).squared_norms()[0], [8] * (name == "svrg")
    parts = [A[one] for one in rows], [y[one] for one in rows]
    literal = getattr(reference, f"block_{name}")(*parts, step, *loop, drawn("shuffle", 4, 21))
    np.testing.assert_allclose(next(method.iterate(task, [21]))[:, 0], at(literal, [21])[0])
    assert method.steps_per_epoch(task) == {"sgd": 4, "svrg": 8 / 3}[name]


def test_rows_are_dealt_in_turn_without_groups_or_with_too_few():
    dealing = load_method("sgd", {"blocks": 3}).dealing
    for groups in (None, [np.arange(3), np.arange(3, 7)]):
        rows = dealing.rows(np.ones((7, 1)), groups)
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
