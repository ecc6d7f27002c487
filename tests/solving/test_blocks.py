"""`solve` in blocks, and with a list as A."""

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from samples import count_as_large, error, measured, said
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg import InputError, make_problem, solve, solve_many
from rsvrg.imaging.race import Trace
from rsvrg.methods import load_method

SCAN = make_problem("tomography", 48, views=45)  # past the size of a full SVD
A, X, VIEWS = SCAN.matrix, SCAN.solution, SCAN.groups
Y = measured(A, X, 0.01)
PARTS, SINOGRAM = [A[rows] for rows in VIEWS], Y.reshape(45, -1)
SMALL = np.random.default_rng(0).normal(size=(12, 4))
HALVES = [np.arange(6), np.arange(6, 12)]


@pytest.mark.parametrize("method", [None, "svrg"])
@pytest.mark.parametrize("std", [0.005, 0.03])
@pytest.mark.parametrize("blocks", [VIEWS, 10])
def test_the_defaults_give_a_good_image_and_stop_by_themselves(method, std, blocks):
    y = measured(A, X, std)
    seen = {}
    found = solve(A, y, blocks=blocks, method=method, callback=seen.__setitem__)
    assert (found.reason, found.converged, found.warnings, found.svd) == ("stalled", True, (), None)
    assert error(found, X) < 1.15 * Trace(X).follow_cgls(SCAN, y).least
    assert found.noise_std == pytest.approx(std, rel=0.5)
    np.testing.assert_array_equal(seen[found.epochs], found.x)


def test_exact_data_and_a_stated_noise_level_stop_too():
    assert solve(A, A @ np.ones(len(X)), blocks=VIEWS).epochs < 300
    delta = norm(Y - A @ X)
    found = solve(A, Y, blocks=VIEWS, noise_level=delta)
    assert (found.reason, found.residual <= 1.01 * delta) == ("discrepancy", True)
    y = measured(SMALL, np.ones(4), 0.1)
    unreachable = solve(SMALL, y, blocks=3, noise_level=0.01)
    assert (unreachable.reason, unreachable.epochs < 1000) == ("stalled", True)
    assert "times the stated noise" in said(unreachable)
    assert solve(A, Y, blocks=VIEWS, svd="randomized").reason == "discrepancy"


@pytest.mark.parametrize("large", [False, True])
def test_a_well_posed_system_is_solved_to_the_tolerance(monkeypatch, large):
    if large:
        count_as_large(monkeypatch)
    found = solve(SMALL, SMALL @ np.arange(4), method="svrg", blocks=3)
    np.testing.assert_allclose(found.x, np.arange(4), atol=1e-6)
    fitted = solve(SMALL, np.arange(12), method="svrg", blocks=3, noise_level=0)
    np.testing.assert_allclose(fitted.x, np.linalg.lstsq(SMALL, np.arange(12))[0], atol=1e-6)
    assert not solve(SMALL, np.zeros(12), blocks=3).x.any()


def test_a_wrong_sinogram_or_step_is_not_taken_for_an_answer():
    turned = SINOGRAM.T.ravel()
    for y in (turned, np.random.default_rng(0).permutation(Y)):
        assert "belong together" in said(solve(A, y, blocks=VIEWS))
    assert "rows 35," in said(solve(A, Y + 3 * (np.arange(len(Y)) == 34), blocks=VIEWS))
    assert solve(A, Y, blocks=VIEWS, prior=X).warnings == ()
    for method in ("sgd", "svrg"):
        for factor in (3, 1e80):
            found = solve(A, Y, blocks=VIEWS, method=method, step_factor=factor)
            assert (found.reason, np.isfinite(found.x).all()) == ("diverged", True)


def test_every_way_to_give_the_views_gives_the_same_image():
    def flat(part):
        return LinearOperator(part.shape, lambda x: part @ x, lambda y: part.T @ y, dtype=float)

    fixed = {"method": "svrg", "max_epochs": 4}
    wanted = solve(A, Y, blocks=VIEWS, **fixed).x
    mixed = [part.toarray() if i % 2 else sparse.coo_matrix(part) for i, part in enumerate(PARTS)]
    masks = [np.isin(np.arange(len(Y)), rows) for rows in VIEWS]
    for matrix, y, blocks in (
        (PARTS, Y, None),
        (tuple(mixed), list(SINOGRAM), None),
        (list(map(flat, PARTS)), SINOGRAM, None),
        ([PARTS[0].toarray(), *map(aslinearoperator, PARTS[1:])], Y[:, None], 45),
        (A, Y, np.array(VIEWS)),
        (A, Y, masks),
        (A, Y, [slice(rows[0], rows[-1] + 1) for rows in VIEWS]),
    ):
        np.testing.assert_allclose(solve(matrix, y, blocks=blocks, **fixed).x, wanted, atol=1e-10)
    (many,) = solve_many(PARTS, SINOGRAM[..., None], **fixed)
    np.testing.assert_allclose(many.x, wanted, atol=1e-10)
    interleaved = solve(A, Y, blocks=[np.concatenate(VIEWS[i::9]) for i in range(9)], **fixed).x
    for listed in (PARTS, list(map(flat, PARTS))):
        np.testing.assert_allclose(solve(listed, Y, blocks=9, **fixed).x, interleaved, atol=1e-10)


def test_a_list_is_the_stacked_matrix_to_the_other_methods():
    y = measured(SMALL, np.ones(4), 0.1)
    for parts in (np.split(SMALL, [5]), list(map(aslinearoperator, np.split(SMALL, [5])))):
        for keywords in ({}, {"method": "cgls"}, {"bounds": (0, 0.9)}):
            ours, stacked = solve(parts, np.split(y, [5]), **keywords), solve(SMALL, y, **keywords)
            np.testing.assert_allclose(ours.x, stacked.x, atol=1e-8)
    assert solve([[[2, 0]], [[0, 4]]], [[2], [8]]).x == pytest.approx([1, 2])


def test_labelled_blocks_are_matched_by_label():
    frame = pd.DataFrame(SMALL, list("abcdefghijkl"), list("wxyz"))
    y = frame @ np.arange(4)
    found = solve([frame[:5], frame[5:][list("zyxw")]], [y[:5][::-1], y[5:]])
    np.testing.assert_allclose(found.x, np.arange(4), atol=1e-10)


@pytest.mark.parametrize("method", ["sgd", "svrg", "rsvrg"])
def test_one_row_a_block_is_the_method_on_single_rows(method):
    y, fixed = measured(SMALL, np.ones(4), 0.1), {"method": method, "max_epochs": 3, "seed": 2}
    wanted = solve(SMALL, y, **fixed).x
    for blocks in (12, np.arange(12)[:, None]):
        np.testing.assert_array_equal(solve(SMALL, y, blocks=blocks, **fixed).x, wanted)
    assert norm(solve(SMALL, y, sampling="Shuffle", **fixed).x - wanted) > 1e-6


def test_blocks_go_with_truncation_weights_prior_and_penalty():
    shaw = make_problem("shaw", 60)
    y = measured(shaw.matrix, shaw.solution, 0.05)
    for keywords in ({}, {"penalty": 1, "sigma": np.linspace(1, 2, 60), "prior": 1}):
        limit = solve(shaw.matrix, y, truncation=2, **keywords)
        found = solve(shaw.matrix, y, truncation=2, method="rsvrg", blocks=6, **keywords)
        assert (found.reason, error(found, limit.x) < 1e-6) == ("limit_reached", True)
    sigma, fixed = np.linspace(0.005, 0.02, len(Y)), {"method": "sgd", "max_epochs": 2}
    scaled = solve(A / sigma[:, None], Y / sigma, blocks=VIEWS, **fixed)
    operators = list(map(aslinearoperator, PARTS))
    assert error(solve(operators, SINOGRAM, sigma=sigma.reshape(45, -1), **fixed), scaled.x) < 1e-10


def test_the_callback_sees_every_epoch_and_can_stop_between_two_checks():
    seen = []
    found = solve(A, Y, blocks=VIEWS, callback=lambda epoch, _: seen.append(epoch) or epoch == 3)
    assert (seen, found.reason) == ([1, 2, 3], "callback")
    assert found.noise_level == pytest.approx(found.residual, rel=0.05)


def test_a_method_with_its_own_steps_keeps_its_own_parameter_named_blocks():
    class Mine(type(load_method("sgd"))):
        parameters = {"blocks": 2}

        def iterate(self, task, marks): ...

    assert (Mine(blocks=5).blocks, Mine(blocks=5).row_sampler.blocks) == (5, None)
    assert "sampling" not in Mine.defaults() | load_method("kaczmarz").defaults()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"blocks": [range(7), range(6, 12)]},
            r"overlap: row 6 is in blocks\[0\] and .*blocks\[1\]",
        ),
        ({"blocks": [range(5), range(6, 12)]}, "miss 1 of the 12 rows, the first being row 5"),
        ({"blocks": [range(12), []]}, r"blocks\[1\] is empty"),
        ({"blocks": []}, "blocks is empty"),
        ({"blocks": [range(1, 13)]}, "names row 12.*counted from 0"),
        ({"blocks": [0, 1] * 6}, "not a flat array"),
        ({"blocks": [np.arange(12.0)]}, "whole numbers"),
        ({"blocks": 13}, "leave some empty"),
        *[({"blocks": one}, "whole number from 1") for one in (0, -1, 2.5, np.nan, True, "views")],
        ({"blocks": 2, "sampling": "shufle"}, "Did you mean 'shuffle'"),
        ({"sampling": "shuffle"}, "TSVD cannot serve sampling"),
        *[({"blocks": 2, "method": one}, "cannot serve blocks") for one in ("cgls", "kaczmarz")],
        ({"blocks": 2, "method": load_method("sgd", {"blocks": 3})}, "both to the method"),
        ({"blocks": 2, "bounds": (0, None), "penalty": 1}, "cannot serve this penalty"),
        ({"A": aslinearoperator(SMALL), "blocks": 2}, "list of operators"),
        ({"A": [aslinearoperator(SMALL[one]) for one in HALVES], "blocks": 3}, "would split"),
        ({"A": [SMALL[:6], aslinearoperator(SMALL[6:, :3])]}, r"A\[1\] has 3 columns.*same width"),
        ({"A": [SMALL, SMALL[:0]]}, r"A\[1\] has the shape \(0, 4\)"),
        ({"A": np.split(SMALL, 2), "y": np.ones((3, 4))}, "3 parts, but A has 2 blocks"),
        ({"A": np.split(SMALL, 2), "y": [np.ones(5), np.ones(7)]}, r"y\[0\] has 5 entries"),
        ({"A": np.split(SMALL, 2), "y": [[1, [2]]] * 2}, r"y\[0\] is not an array of numbers"),
    ],
)
def test_bad_blocks_are_refused_with_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**{"A": SMALL, "y": np.ones(12)} | changes)
