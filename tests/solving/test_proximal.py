"""Bounds and total variation in blocks: the minimum, the choice of λ, and what a caller sees."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from samples import blur_operator, error, measured, said
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg import InputError, make_problem, plugins, solve, solve_many
from rsvrg.imaging.race import Trace
from rsvrg.methods import load_method
from rsvrg.solving.strength_search import search_strength

BLOCK_METHODS = [
    name for name in plugins.BUILT_IN["method"].split() if load_method(name).takes_blocks
]
SCAN = make_problem("tomography", 64, views=32)
A, X = SCAN.matrix, SCAN.solution
Y = measured(A, X, 0.005)
SINOGRAM = Y.reshape(32, -1)
NONNEGATIVE = {"bounds": (0, None)}
TV = {"penalty": "tv", "shape": (64, 64)}


def differences(shape):
    """A matrix for each axis, with a row of zeros for each pixel that has no next neighbour."""
    units = np.eye(np.prod(shape)).reshape(*shape, -1)
    along = [np.diff(units, axis=a, append=units.take([-1], a)) for a in range(len(shape))]
    return np.reshape(along, (len(shape), units.shape[-1], -1))


def by_admm(A, y, shape, strength, low, high):
    """The minimum by another algorithm, on dense matrices, with z = Dx and w = x split off."""
    D = differences(shape)
    K = np.vstack([*D, np.eye(A.shape[1])])
    rho = np.median(np.linalg.svd(A, compute_uv=False)) ** 2
    inverse = np.linalg.inv(A.T @ A + rho * K.T @ K)
    split, multiplier = np.zeros((2, len(K)))
    for _ in range(3000):
        x = inverse @ (A.T @ y + rho * K.T @ (split - multiplier))
        *z, w = (K @ x + multiplier).reshape(len(shape) + 1, -1)
        shrunk = z * np.maximum(1 - strength / rho / (norm(z, axis=0) + 1e-300), 0)
        split = np.append(shrunk, np.clip(w, low, high))
        multiplier += K @ x - split
    return split[-len(x) :]


def small_system(seed=0, rows=48, columns=24):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns))
    return matrix, matrix @ rng.choice([-0.5, 0.3, 1], columns) + rng.normal(size=rows)


@pytest.mark.parametrize("method", [None, *BLOCK_METHODS])
@pytest.mark.parametrize(
    ("strength", "low", "high"), [(0, 0, 0.8), (6, -np.inf, np.inf), (6, 0, 0.5)]
)
def test_each_block_method_finds_the_minimum_of_an_independent_solver(method, strength, low, high):
    A, y = small_system()
    keywords = {"bounds": (low, high), "strength": strength, "blocks": 4, "max_epochs": 600}
    if strength:
        wanted = by_admm(A, y, (4, 6), strength, low, high)
        keywords |= {"penalty": "tv", "shape": (4, 6)}
    else:
        wanted = lsq_linear(A, y, (low, high), method="bvls").x
    if method == "rsvrg":
        keywords["truncation"] = 24
    found = solve(A, y, method=method, tolerance=1e-7, **keywords)
    assert error(found, wanted) < (1e-2 if method == "sgd" else 1e-5)  # SGD's step falls like 1/k.
    assert found.strength == strength


@settings(max_examples=20)
@given(
    seed=st.integers(0, 999),
    shape=st.sampled_from([(24,), (3, 8), (2, 3, 4), (24, 1), (1, 6, 4)]),
    form=st.sampled_from(["dense", "sparse", "operator", "list"]),
    has_weights=st.booleans(),
)
def test_all_keywords_together_minimise_what_they_say(seed, shape, form, has_weights):
    A, y = small_system(seed)
    rng = np.random.default_rng(seed)
    prior, low = 0.2 * rng.normal(size=24), np.where(rng.random(24) < 0.5, -np.inf, 0.1)
    sigma = np.ones(48)
    if has_weights:  # The heavy rows see only some of the unknowns, whose steps are then shorter.
        A, sigma = abs(A), np.repeat([0.1, 1], 24)
        A[:24, 12:] = 0
    halves = [aslinearoperator(half) for half in np.split(A, 2)]
    forms = {"sparse": sparse.csr_array(A), "operator": aslinearoperator(A), "list": halves}
    keywords = {"penalty": "tv", "shape": shape, "strength": 4, "tolerance": 1e-6}
    found = solve(forms.get(form, A), y, sigma=sigma, prior=prior, bounds=(low, 0.9), **keywords)

    whitened = A / sigma[:, None], (y - A @ prior) / sigma
    wanted = prior + by_admm(*whitened, shape, 4, low - prior, 0.9 - prior)
    assert error(found, wanted) < 1e-3
    assert (found.reason, found.image.shape) == ("limit_reached", shape)


def test_a_strength_without_total_variation_is_tikhonovs():
    A, y = small_system()
    keywords = {"strength": 5, "bounds": (0, 0.7)}
    found = solve(A, y, blocks=4, tolerance=1e-8, **keywords)
    assert error(found, solve(A, y, **keywords).x) < 1e-6


def test_data_of_zeros_and_bounds_far_from_them():
    A, _ = small_system()
    keywords = {"penalty": "tv", "shape": 24, "strength": 1e4}
    assert not solve(A, np.zeros(48), **keywords).x.any()
    found = solve(A, np.zeros(48), bounds=(5, 6), **keywords)
    assert found.converged
    np.testing.assert_allclose(found.x, 5, rtol=1e-3)


@pytest.fixture(scope="module")
def chosen():
    seen = []
    found = solve(A, SINOGRAM, callback=lambda *state: seen.append(state), **TV, **NONNEGATIVE)
    return found, seen


def test_held_out_views_choose_a_strength_that_can_be_passed_back(chosen):
    found, _ = chosen
    assert (found.reason, found.warnings) == ("limit_reached", ())
    weaker, same, stronger = (
        solve(A, SINOGRAM, strength=factor * found.strength, **TV, **NONNEGATIVE)
        for factor in (0.1, 1, 10)
    )
    np.testing.assert_array_equal(same.x, found.x)
    assert error(found, X) < min(error(weaker, X), error(stronger, X))
    assert error(found, X) < 0.3 * Trace(X).follow_cgls(SCAN, Y).least


def test_the_callback_sees_every_stage_within_the_bounds(chosen):
    found, seen = chosen
    epochs, iterates = map(np.array, zip(*seen, strict=True))
    assert (np.diff(epochs) > 0).all()
    assert (epochs[-1], iterates.min()) == (found.epochs, 0)
    errors = norm(iterates - X, axis=1)
    assert np.sum(errors[1:] > 1.5 * errors[:-1]) >= 3  # Each trial starts anew.


def test_the_callback_and_the_epoch_limit_end_the_search_too():
    stopped = solve(A, SINOGRAM, callback=lambda epoch, _: epoch > 10, **TV)
    assert (stopped.reason, 10 < stopped.epochs < 13) == ("callback", True)
    limited = solve(A, SINOGRAM, max_epochs=15, **TV)
    assert (limited.reason, limited.epochs <= 15) == ("epoch_limit", True)
    assert "Raise max_epochs" in said(limited)


def test_the_progress_bar_names_each_strength(monkeypatch, capsys):
    monkeypatch.setattr("rsvrg.solving.case.SILENT_SECONDS", 0)
    solve(A, SINOGRAM, progress=True, max_epochs=60, **TV)
    titles = {line.partition(":")[0] for line in capsys.readouterr().err.split("\r")}
    assert len([title for title in titles if "strength" in title]) >= 1


def test_a_stated_noise_level_chooses_the_strength_by_the_discrepancy_principle():
    t = np.linspace(0, 1, 200)
    steps = 1.0 * (t > 0.3) - 0.6 * (t > 0.7)
    y = measured(np.eye(200), steps, 0.05)
    found = solve(np.eye(200), y, penalty="TV", shape=-1, noise_level=norm(y - steps))
    assert found.residual == pytest.approx(norm(y - steps), rel=0.1)
    assert error(found, steps) < 0.4 * norm(y - steps) / norm(steps)


@pytest.mark.parametrize("best", [1e-3, 0.4, 1, 50])
def test_the_search_finds_the_least_score(best):
    def score(strength):
        return np.inf if strength > 20 * best else 1 + np.log(strength / best) ** 2

    assert search_strength(score, first=1, factor=3)[0] == pytest.approx(best)


def test_a_large_strength_settles():
    """Momentum and a proximal map that lags behind could swing for ever."""
    found = solve(A, SINOGRAM, strength=0.1, max_epochs=1500, **TV, **NONNEGATIVE)
    assert found.reason == "limit_reached"


@pytest.mark.parametrize("y", [Y, SINOGRAM])
def test_a_scan_with_bounds_takes_blocks_and_beats_the_plain_answer(y):
    seen = []
    found = solve(A, y, callback=lambda _, x: seen.append(x.min()), **NONNEGATIVE)
    assert (found.reason, found.svd, found.warnings, min(seen)) == ("stalled", None, (), 0)
    assert error(found, X) < 0.6 * Trace(X).follow_cgls(SCAN, Y).least


def test_a_blur_with_bounds_does_not_take_blocks():
    smear = sparse.diags_array(np.full(31, 1 / 31), offsets=range(-15, 16), shape=(96, 96))
    blur = sparse.kron(smear, sparse.eye_array(96), format="csr")
    x = make_problem("tomography", 96, views=1).solution
    assert solve(blur, measured(blur, x, 0.03), **NONNEGATIVE).svd == "lanczos"


def test_tikhonovs_run_within_bounds_is_seen_and_can_be_stopped():
    seen = []
    keywords = {"method": "tikhonov", **NONNEGATIVE}
    found = solve(A, Y, callback=lambda *state: seen.append(state), **keywords)
    assert "callback" not in said(found)
    assert found.epochs >= len(seen) > 10
    assert min(x.min() for _, x in seen) == 0
    assert error(found, seen[-1][1]) < 1e-6
    stopped = solve(A, Y, callback=lambda epoch, _: epoch >= 5, **keywords)
    assert (stopped.reason, stopped.epochs < 10) == ("callback", True)


def test_single_precision_takes_no_more_products_within_bounds():
    counts = {}
    for kind in (np.float64, np.float32):
        matrix, calls = A.astype(kind), []

        def forward(x, matrix=matrix, calls=calls):
            calls.append(1)
            return matrix @ x.astype(matrix.dtype)

        def backward(y, matrix=matrix):
            return matrix.T @ y.astype(matrix.dtype)

        operator = LinearOperator(A.shape, forward, backward, dtype=kind)
        found = solve(operator, Y, strength=0.04, **NONNEGATIVE)
        counts[kind] = len(calls), error(found, X)
        assert found.converged
    assert counts[np.float32][0] < 1.2 * counts[np.float64][0]
    assert counts[np.float32][1] == pytest.approx(counts[np.float64][1], rel=0.05)


@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_a_gradient_as_the_penalty_of_a_large_image(bounds):
    blur, seen = blur_operator((64, 64), 1.5), []
    y = measured(blur, X, 0.01)
    keywords = {"penalty": 1, "shape": (64, 64), "bounds": bounds}
    found = solve(blur, y, callback=lambda _, x: seen.append(x.min()), **keywords)
    assert (found.reason, found.warnings, found.svd) == ("direct", (), None)
    assert error(found, X) < 1.1 * error(solve(blur, y, bounds=bounds), X)
    assert (min(seen) >= 0) == bool(bounds)

    image = found.image
    gradient = blur.T @ (blur @ found.x - y)
    for axis in (0, 1):
        slopes = np.diff(image, axis=axis)
        gradient -= found.strength**2 * np.diff(slopes, axis=axis, prepend=0, append=0).ravel()
    assert norm(gradient[found.x != 0]) < 1e-4 * norm(blur.T @ y)


def test_each_column_gets_its_own_strength():
    A, y = small_system(rows=120)
    first, second = solve_many(A, np.column_stack([y, 10 * y]), penalty="tv", shape=24)
    assert second.strength == pytest.approx(10 * first.strength, rel=1e-3)


@pytest.mark.parametrize("keywords", [{}, {"noise_level": 0}, {"strength": 1e-3, **TV}])
def test_too_long_a_step_does_not_hide_behind_the_bounds(keywords):
    found = solve(A, Y, step_factor=30, max_epochs=100, method="sgd", **NONNEGATIVE, **keywords)
    assert "step_factor" in said(found) or not found.converged


def test_data_that_do_not_belong_to_the_matrix_are_not_taken_for_an_image():
    turned = SINOGRAM.T.copy()
    warnings = said(solve(A, turned, strength=1e-3, **TV, **NONNEGATIVE))
    assert "not transposed" in warnings
    assert "belong together" in warnings


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"penalty": "tv"}, "needs the shape of x"),
        ({"penalty": "tv", "shape": (5, 5)}, "5 × 5, but A has 24 columns"),
        ({"shape": (2, 2, 2, 3)}, "1 to 3 whole numbers"),
        ({"shape": (4.5, 6)}, "whole numbers"),
        ({"shape": (-1, -1)}, "whole numbers"),
        ({"penalty": "total", "shape": 24}, "0, 1, 2, 'tv' or a matrix"),
        ({"penalty": "tv", "shape": 24, "method": "cgls"}, "cannot serve the penalty 'tv'"),
        ({"penalty": "tv", "shape": 24, "method": "tikhonov"}, "cannot serve the penalty 'tv'"),
        ({"penalty": "tv", "shape": 24, "truncation": 3}, "does not truncate"),
        ({"penalty": "tv", "shape": 24, "unpenalized": [0]}, "cannot serve this unpenalized"),
        ({"penalty": "tv", "shape": 24, "noise_level": 0}, "give a strength"),
        ({"method": "sgd", "bounds": (0, 1), "penalty": 2}, "cannot serve this penalty"),
        ({"method": load_method("sgd", {"bounds": (0, 1)})}, "Give them to solve itself"),
    ],
)
def test_a_slip_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(*small_system(), **keywords)


def test_too_few_rows_to_hold_out():
    with pytest.raises(InputError, match="Give strength or noise_level"):
        solve(np.eye(3), [1, 2, 3], penalty="tv", shape=3)
