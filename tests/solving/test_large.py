"""The route by iteration, and the keywords on systems that are never made dense."""

import numpy as np
import pytest
from numpy.linalg import norm
from samples import blur, blur_operator, count_as_large, error, measured, said
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator, lsqr

from rsvrg import InputError, make_problem, solve
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.linalg.products import stencil

SCAN = make_problem("tomography", 24)
Y = measured(SCAN.matrix, SCAN.solution, 0.01)


@pytest.fixture(autouse=True)
def large(monkeypatch):
    count_as_large(monkeypatch)


def after(steps, A, y):
    return lsqr(A, y, atol=0, btol=0, conlim=0, iter_lim=steps)[0]


def test_the_iterates_are_the_steps_of_conjugate_gradients_on_the_rows_not_held():
    A, held = SCAN.matrix, np.arange(len(Y)) % 7 == 0
    run = Lanczos(A, Y, 8, held)
    run.grow(8)
    for steps, iterate in enumerate(run.iterates(), start=1):
        assert iterate @ run.basis == pytest.approx(after(steps, A[~held], Y[~held]), abs=1e-8)
    assert run.held_out_images == pytest.approx(run.basis[:-1] @ A[held].T)
    assert error(solve(A, Y, truncation=6), after(6, A, Y)) < 1e-9


def test_a_scan_whose_error_is_that_of_the_matrix_stops_where_unseen_views_fit_best():
    # The data come from a finer image, and each detector cell has a gain of its own.
    fine, A = make_problem("tomography", 96), make_problem("tomography", 48).matrix
    views = (fine.matrix @ fine.solution).reshape(68, 2, 68, 2).mean(axis=(1, 3))
    y = (views * (1 + 0.01 * np.random.default_rng(0).standard_normal(68))).ravel()
    unseen = np.repeat(np.arange(68) % 4 == 2, 68)
    seen = A[~unseen], y[~unseen]

    def misfit(x):
        return norm(A[unseen] @ x - y[unseen])

    found, best = solve(*seen), min(misfit(after(k, *seen)) for k in (5, 10, 15, 20, 30, 50, 100))
    assert misfit(after(600, *seen)) > 2 * best
    assert (misfit(found.x) < 1.15 * best, found.converged) == (True, True)


def test_max_epochs_and_the_callback_act_on_the_steps():
    found = solve(SCAN.matrix, Y, max_epochs=3)
    assert (found.truncation, found.reason) == (3, "epoch_limit")
    seen = []
    found = solve(SCAN.matrix, Y, callback=lambda step, x: seen.append(x) or step == 4)
    assert (len(seen), found.reason) == (4, "callback")
    np.testing.assert_array_equal(found.x, seen[-1])


def test_a_rank_limit_is_not_called_convergence(monkeypatch):
    monkeypatch.setattr("rsvrg.solving.krylov_search.MOST_STEPS", 20)
    found = solve(SCAN.matrix, SCAN.matrix @ SCAN.solution)
    assert (found.reason, found.converged) == ("rank_limit", False)


def test_sigma_gives_the_size_of_the_noise():
    A = sparse.diags_array([0.25, 0.55, 0.2], offsets=[-1, 0, 1], shape=(3000, 3000))
    y = measured(A, x := np.cos(np.arange(3000) / 30), 0.05)
    told = solve(A, y, noise_level=0.05 * 3000**0.5)
    assert error(solve(A, y, sigma=np.full(3000, 0.05)), x) == pytest.approx(error(told, x))


@pytest.mark.parametrize("method", ["svrg", "kaczmarz"])
def test_a_stochastic_method_starts_after_a_few_steps_of_conjugate_gradients(method):
    found = solve(SCAN.matrix, Y, method=method, max_epochs=1)
    assert len(found.singular_values) < 100
    assert found.noise_std == pytest.approx(0.01, rel=0.2)


def gradient(side):
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
    same = sparse.eye_array(side)
    return sparse.vstack([sparse.kron(steps, same), sparse.kron(same, steps)], "csr")


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_an_image_with_a_penalty_on_its_gradient(form):
    A, L, t = blur_operator((30, 30), 1), gradient(30), np.linspace(-1, 1, 30)
    y = measured(A, x := np.exp(-3 * np.add.outer(t**2, t**2)).ravel(), 0.03)
    found = solve(A, y, penalty=form(L), strength=0.8)
    assert norm(A.T @ (A @ found.x - y) + 0.8**2 * L.T @ (L @ found.x)) < 1e-8
    assert error(solve(A, y, penalty=form(L), method="tsvd"), x) < 0.8 * error(solve(A, y), x)


def test_an_operator_with_few_entries_in_a_row_is_read_off_and_any_other_is_kept():
    assert abs(stencil(aslinearoperator(gradient(20))) - gradient(20)).max() < 1e-12
    full = aslinearoperator(blur(200, 200, 0.5)[0])
    assert stencil(full) is full


@pytest.mark.parametrize(("penalty", "strength"), [(0, 0.3), (2, 300)])
def test_the_minimum_within_bounds_is_the_exact_solvers(penalty, strength):
    """The second is too ill conditioned for L-BFGS-B."""
    A, t = blur(60, 300, 0.05)
    y = measured(A, np.sin(9 * t).clip(0, 0.8), 0.1)
    found = solve(A, y, bounds=(0, 0.8), penalty=penalty, strength=strength)
    L = strength * np.diff(np.eye(300), penalty, axis=0)
    exact = optimize.lsq_linear(np.r_[A, L], np.r_[y, np.zeros(len(L))], (0, 0.8), "bvls", 1e-14)
    assert (error(found, exact.x) < 1e-4, found.converged) == (True, True)
    assert not solve(A, y, bounds=(0, 0.8), penalty=2, strength=300, max_epochs=5).converged


def test_a_large_part_of_y_that_is_left_and_is_not_white_gets_a_warning():
    A, t = blur(200, 200, 0.3)
    found = solve(A, A @ (1 + t) + 80 * np.sin(150 * t))
    assert "was taken for noise" in said(found)


def test_a_truncation_past_the_limit_of_steps_is_refused_before_any_step(monkeypatch):
    monkeypatch.setattr(Lanczos, "grow", None)
    A = sparse.diags_array([0.25, 0.55, 0.2], offsets=[-1, 0, 1], shape=(3000, 3000))
    with pytest.raises(InputError, match=r"truncation is 2500, .* the limit is 1200"):
        solve(A, np.cos(np.arange(3000)), truncation=2500)


def test_the_vectors_of_all_steps_fit_in_the_limit_on_memory(monkeypatch):
    entries = 40 * SCAN.matrix.shape[1]
    monkeypatch.setattr("rsvrg.solving.krylov_search.MAX_ENTRIES", entries)
    found = solve(SCAN.matrix, SCAN.matrix @ SCAN.solution)
    assert found.reason == "rank_limit"
    assert 3 * (found.truncation + 1) * SCAN.matrix.shape[1] <= entries
