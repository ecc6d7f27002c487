"""A row that is switched off is as if it were not there, and an extreme weight spoils nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import blur, count_as_large, error, measured, said
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import InputError, make_problem, solve, solve_many
from rsvrg.cli import main

A, T = blur(48, 48, 0.08)
X = 1 + np.sin(6 * T)
Y = measured(A, X, 0.01)
OFF = np.arange(48) % 4 == 1
SHAW = make_problem("shaw", 64)


def assert_same(found, wanted):
    assert error(found, wanted.x) < 1e-8
    assert found.noise_std == pytest.approx(wanted.noise_std)
    assert found.noise_level == pytest.approx(wanted.noise_level)
    assert found.residual == pytest.approx(wanted.residual)
    assert found.warnings == wanted.warnings


@settings(max_examples=12)
@given(
    share=st.sampled_from([0.05, 0.3, 0.7]),
    huge=st.sampled_from([1e4, 1e30, 1e300, np.inf]),
    form=st.sampled_from([np.asarray, sparse.csr_array, aslinearoperator]),
    keywords=st.sampled_from([{}, {"penalty": 2}, {"bounds": (0.2, 1.8)}, {"method": "cgls"}]),
)
def test_a_huge_or_infinite_sigma_deletes_the_row(share, huge, form, keywords):
    off = np.random.default_rng(0).random(48) < share
    found = solve(form(A), np.where(off, 99, Y), sigma=np.where(off, huge, 0.01), **keywords)
    assert_same(found, solve(form(A[~off]), Y[~off], sigma=0.01, **keywords))


def test_every_way_to_switch_a_row_off_gives_the_same():
    gappy = np.where(OFF, np.nan, Y)
    masked = np.ma.masked_invalid(gappy)
    masked_matrix = np.ma.array(A, mask=np.outer(OFF, np.ones(48)))
    plain = solve(A[~OFF], Y[~OFF])
    assert_same(solve(A, masked), plain)
    assert_same(solve(masked_matrix, gappy), plain)
    assert_same(solve(np.split(A, 4), masked.reshape(4, 12)), plain)
    assert_same(solve(np.split(masked_matrix, 4), np.split(gappy, 4)), plain)

    weighted = solve(A[~OFF], Y[~OFF], sigma=0.01)
    infinite = np.where(OFF, np.inf, 0.01)
    for sigma in (infinite, np.diag(infinite**2), np.ma.array(0.01 * ~OFF, mask=OFF)):
        assert_same(solve(A, gappy, sigma=sigma), weighted)


def test_each_right_hand_side_has_a_mask_of_its_own():
    masks = np.column_stack([OFF, np.roll(OFF, 1), OFF])
    solutions = solve_many(A, np.ma.array(np.outer(Y, [1, 2, 3]), mask=masks))
    for factor, (found, off) in enumerate(zip(solutions, masks.T, strict=True), start=1):
        assert_same(found, solve(A[~off], factor * Y[~off]))


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_blocks_lose_the_rows_that_are_off(form):
    off = OFF | (np.arange(48) < 12)
    parts = np.split(A, 4)
    kept = [part[~rows] for part, rows in zip(parts, np.split(off, 4), strict=True)][1:]
    wanted = solve(kept, Y[~off], method="sgd", max_epochs=2).x
    masked = np.ma.array(Y, mask=off)
    assert error(solve(list(map(form, parts)), masked, method="sgd", max_epochs=2), wanted) < 1e-10
    assert error(solve(A, masked, blocks=np.split(np.arange(48), 4), max_epochs=2), wanted) < 1e-10


def test_messages_count_the_rows_as_the_user_does():
    line = np.vander(T, 2)
    faulty = measured(line, np.ones(2), 0.01) + np.eye(48)[40]
    assert "in row 41." in said(solve(line, np.ma.array(faulty, mask=OFF)))
    masked = np.ma.array(Y, mask=OFF)
    for bad, message in ((0, "sigma is 0 at position 41"), (np.nan, "NaN .* at position 41")):
        with pytest.raises(InputError, match=message):
            solve(A, masked, sigma=np.where(np.arange(48) == 40, bad, 1))
    with pytest.raises(InputError, match="all rows are switched off"):
        solve(A, Y, sigma=np.inf)
    with pytest.raises(InputError, match="masked only in part"):
        solve(np.ma.masked_less(A, 1e-3), Y)


def test_faint_rows_stay_where_they_may_be_meant():
    # They are a weak prior under least squares, and the data beside a few exact equations.
    stacked = np.vstack([A, np.eye(48)])
    found = solve(stacked, np.append(Y, 0 * X), sigma=np.repeat([1, 200], 48), noise_level=0)
    assert error(found, solve(A, Y, strength=1 / 200).x) < 1e-6
    relative = np.where(np.arange(48) == 5, 1e-9, 1)
    assert error(solve(A, 1e-3 * Y, sigma=relative), 1e-3 * X) < 0.05


def test_garbage_as_large_as_its_huge_sigma_leaves_the_noise_of_the_other_rows():
    found = solve(A, np.where(OFF, 1e6, Y), sigma=np.where(OFF, 1e6, 0.01))
    assert (found.noise_std, error(found, X) < 0.05) == (pytest.approx(0.01, rel=0.3), True)


@pytest.mark.parametrize("form", [np.asarray, lambda std: np.diag(std**2)])
@pytest.mark.parametrize("tiny", [1e-12, 2e-16, 1e-40])
def test_an_exact_point_is_met_and_spoils_nothing(tiny, form):
    sigma = np.where(np.arange(64) == 30, tiny, 0.01)
    y = measured(SHAW.matrix, SHAW.solution, sigma)
    found = solve(SHAW.matrix, y, sigma=form(sigma))
    assert error(found, SHAW.solution) < 0.1
    assert SHAW.matrix[30] @ found.x == pytest.approx(y[30], abs=1e-10)
    assert found.noise_std == pytest.approx(0.01, rel=0.3)


def test_a_row_in_tiny_units_keeps_its_weight():
    units = np.where(np.arange(48) == 7, 1e-15, 1)
    found = solve(units[:, None] * A, units * Y, sigma=0.01 * units)
    assert error(found, solve(A, Y, sigma=0.01).x) < 1e-8


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("huge", [1e12, 1e30])
def test_a_huge_entry_of_a_penalty_holds_its_unknown_alone(monkeypatch, huge, large):
    if large:
        count_as_large(monkeypatch)
    y = measured(SHAW.matrix, SHAW.solution, 0.01)
    found = solve(SHAW.matrix, y, penalty=sparse.diags_array(np.where(np.arange(64), 1, huge)))
    assert (abs(found.x[0]) < 1e-6, error(found, SHAW.solution) < 0.1) == (True, True)


def test_the_command_leaves_out_a_row_with_an_infinite_sigma(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("A.npy", A)
    table = np.column_stack([np.where(OFF, np.nan, Y), np.where(OFF, np.inf, 0.01)])
    np.savetxt("data.csv", table, delimiter=",", header="y,std", comments="")
    assert main(["solve", "A.npy", "data.csv:y", "--sigma", "data.csv:std", "-o", "x.npy"]) == 0
    assert np.load("x.npy") == pytest.approx(solve(A[~OFF], Y[~OFF], sigma=0.01).x)
