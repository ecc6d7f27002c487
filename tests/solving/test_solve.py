import numpy as np
import pylops
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from samples import error
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.stats import gmean

from rsvrg import InputError, make_problem, plugins, solve
from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.rules import score_rules
from rsvrg.linalg.svd import full_svd, operator_norm
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import RULES


def noisy(name="gravity", size=200, epsilon=1e-2):
    problem = make_problem(name, size)
    exact = problem.matrix @ problem.solution
    noise = epsilon * np.abs(exact).max() * np.random.default_rng(0).standard_normal(len(exact))
    return problem.matrix, exact + noise, problem.solution, norm(noise)


def test_the_default_is_the_truncated_svd_with_the_noise_estimated():
    A, y, x, delta = noisy()
    found = solve(A, y)
    U, sigma, Vt = np.linalg.svd(A)
    J = found.truncation
    np.testing.assert_allclose(found.x, Vt[:J].T @ (U[:, :J].T @ y / sigma[:J]), atol=1e-10)
    assert error(found, x) < 0.08
    assert found.noise_level == pytest.approx(delta, rel=0.05)
    assert found.residual == pytest.approx(norm(A @ found.x - y))
    assert (found.reason, found.converged) == ("direct", True)


@pytest.mark.parametrize("method", plugins.names("method"))
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_matrix])
def test_every_method_solves_and_its_reason_is_true(method, form):
    A, y, x, delta = noisy("phillips", 100)
    found = solve(form(A), y, method=method, step_factor=0.1, noise_level=delta)
    assert error(found, x) < 0.15
    assert found.converged
    if found.reason == "limit_reached":
        assert error(found, solve(A, y, noise_level=delta).x) <= 1.001e-8
    if found.reason == "discrepancy" or method == "tikhonov":
        assert found.residual <= 1.01 * delta * (1 + 1e-9)


def test_an_unfinished_run_says_so():
    A, y, _, _ = noisy()
    for options, reason in [
        ({"max_epochs": 2}, "epoch_limit"),
        ({"step_factor": 50}, "diverged"),
        ({"callback": lambda epoch, x: epoch >= 3}, "callback"),
    ]:
        found = solve(A, y, method="rsvrg", **options)
        assert (found.reason, found.converged) == (reason, False)
        assert np.isfinite(found.x).all()


def test_the_seed_decides_the_run_and_the_callback_sees_it():
    A, y, _, _ = noisy()
    seen = []
    one = solve(A, y, method="svrg", seed=1, callback=lambda epoch, x: seen.append((epoch, x)))
    assert seen[-1][0] == one.epochs
    np.testing.assert_array_equal(seen[-1][1], one.x)
    np.testing.assert_array_equal(solve(A, y, method="svrg", seed=1).x, one.x)
    assert not np.array_equal(solve(A, y, method="svrg", seed=2).x, one.x)


@pytest.mark.parametrize("form", [sparse.csc_array, aslinearoperator, pylops.MatrixMult])
@pytest.mark.parametrize("svd", ["auto", "randomized"])
def test_every_form_of_the_matrix_gives_the_same_answer(form, svd):
    A, y, _, _ = noisy()
    assert error(solve(form(A), y, svd=svd), solve(A, y).x) < 1e-8


def test_a_method_that_needs_rows_says_so():
    A, y, _, _ = noisy()
    with pytest.raises(InputError, match="SVRG needs the rows"):
        solve(aslinearoperator(A), y, method="svrg")
    assert solve(aslinearoperator(A), y, method="rsvrg").reason == "limit_reached"


def test_a_large_operator_is_never_made_dense():
    n, products = 60_000, []
    decay = np.exp(-np.arange(n) / 4.0)

    def apply(v):
        products.append(1)
        return decay * v.ravel()

    y = decay**2 + 1e-6 * np.random.default_rng(0).standard_normal(n)
    found = solve(LinearOperator((n, n), apply, apply, dtype=float), y)
    assert (found.svd, found.converged) == ("randomized", True)
    assert error(found, decay) < 5e-3
    assert len(products) < 2000


def test_lanczos_is_near_the_exact_svd_on_a_slowly_falling_spectrum():
    A, y, x, delta = noisy("tomography", 24, 0.03)
    found = solve(A, y, svd="randomized")
    assert (found.svd, found.converged) == ("lanczos", True)
    assert found.noise_level == pytest.approx(delta, rel=0.2)
    assert error(found, x) == pytest.approx(error(solve(A, y, svd="exact"), x), rel=0.1)


@given(
    n=st.integers(1, 60), m=st.integers(1, 60), seed=st.integers(0, 99), scale=st.integers(-40, 40)
)
def test_exact_data_of_a_well_posed_system_give_the_pseudoinverse(n, m, seed, scale):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, m)) * 10.0**scale
    y = A @ rng.standard_normal(m)
    assert error(solve(A, y), np.linalg.pinv(A) @ y) < 1e-9


@pytest.mark.parametrize(("diagonal", "size"), [(4, 200), (2, 200), (4, 5000)])
def test_a_smooth_solution_of_a_differential_equation_is_not_taken_for_noise(diagonal, size):
    A = sparse.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    x = np.sin(np.linspace(0, 3, size))
    assert error(solve(A, A @ x), x) < 1e-8


def test_noisy_well_conditioned_regression_is_least_squares():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((300, 20))
    y = A @ rng.standard_normal(20) + 0.01 * rng.standard_normal(300)
    assert error(solve(A, y), np.linalg.lstsq(A, y)[0]) < 1e-10


@pytest.mark.parametrize("cut", [np.s_[::2, :], np.s_[:, ::2], np.s_[:, :]])
@pytest.mark.parametrize(("epsilon", "bound"), [(0, 1e-3), (1e-3, 0.05)])
def test_ill_posed_systems_of_any_shape(cut, epsilon, bound):
    problem = make_problem("phillips", 200)
    A, x = problem.matrix[cut], problem.solution[cut[1]]
    y = A @ x + epsilon * (A @ x).max() * np.random.default_rng(0).standard_normal(len(A))
    assert error(solve(A, y), x) < bound


@pytest.mark.parametrize("name", ["shaw", "deriv2", "heat"])
def test_the_default_rule_stays_near_the_best_truncation(name):
    problem = make_problem(name, 300)
    scores = score_rules(name, problem, ProblemSettings(), [0, 1], [1e-3, 1e-2], range(10))
    assert gmean(scores.ratio[scores.rule == "auto"]) < 1.35


def test_the_classical_rules_match_their_definitions():
    A, y, _, delta = noisy("phillips", 60)
    spectrum = full_svd(A)
    solutions = [spectrum.head(J).solve(y) for J in range(1, 55)]
    residuals, norms = np.array([[norm(A @ x - y), norm(x)] for x in solutions]).T
    picard = Picard.of(spectrum.head(54), y, delta)
    assert RULES["discrepancy"](picard) == np.argmax(residuals <= 1.01 * delta) + 1
    assert RULES["gcv"](picard) == np.argmin(residuals / (60 - np.arange(1, 55))) + 1
    assert RULES["lcurve"](picard) == np.argmin(residuals * norms) + 1
    threshold = spectrum.values[0] / norm(y) * np.sqrt(np.sqrt(60) / 5 * delta)
    found = solve(A, y, truncation="paper", smoothness=0.5, c1=5, noise_level=delta)
    assert found.truncation == np.sum(spectrum.values >= threshold)
    assert solve(A, y, truncation=3, svd="randomized").x == pytest.approx(solutions[2])


@pytest.mark.parametrize("form", [lambda y: y[:, None], lambda y: y[None], sparse.csr_matrix, list])
def test_data_may_be_a_row_or_a_column(form):
    A, y, _, _ = noisy()
    np.testing.assert_array_equal(solve(A, form(y)).x, solve(A, y).x)


@pytest.mark.parametrize("method", plugins.names("method"))
def test_zero_data_give_zero(method):
    found = solve(np.ones((4, 3)), np.zeros((4, 1)), method=method)
    assert found.x.tolist() == [0, 0, 0]
    assert found.converged


def test_the_norm_is_not_underestimated():
    # Power steps from a random start would stay near 0.6 for long, and Landweber would diverge.
    A = sparse.diags_array(np.append(np.linspace(0.5, 0.6, 50_000), 1.0))
    assert operator_norm(A) == pytest.approx(1, rel=1e-6)
    found = solve(A, A @ np.ones(50_001), method="landweber", noise_level=0)
    assert found.reason == "least_squares"
    assert error(found, np.ones(50_001)) < 1e-6


GOOD = {"A": np.eye(3), "y": np.ones(3)}
WRONG_ADJOINT = LinearOperator((3, 3), lambda v: v, lambda v: 2 * v)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1, np.nan, 1]}, "NaN or infinity at position 2"),
        ({"A": sparse.csr_array(np.diag([1, np.inf, 1]))}, "NaN or infinity"),
        ({"A": 1j * np.eye(3)}, "complex"),
        ({"A": aslinearoperator(1j * np.eye(3))}, "complex"),
        ({"y": np.ones(4)}, "4 entries, but the matrix has 3 rows"),
        ({"y": np.ones((3, 3))}, "single row or column"),
        ({"prior": np.ma.masked_equal([1, 2, 3], 2)}, "masked"),
        ({"A": np.ones(3)}, "shape"),
        ({"A": np.zeros((3, 3))}, "all zero"),
        ({"A": "A.mat"}, "not an array of numbers"),
        ({"A": 1e200 * np.eye(3)}, "Change the units"),
        ({"A": np.broadcast_to(1.0, (10**5, 10**5))}, "past the limit"),
        ({"A": LinearOperator((3, 3), lambda v: v)}, "rmatvec"),
        ({"A": WRONG_ADJOINT}, "not the transpose"),
        ({"method": "svgr"}, "Did you mean 'svrg'"),
        ({"truncation": "gvc"}, "Did you mean 'gcv'"),
        ({"truncation": 0}, "whole number"),
        ({"truncation": 9}, "3 triplets"),
        ({"truncation": "paper"}, "smoothness and c1"),
        ({"truncation": 2, "method": "cgls"}, "does not truncate"),
        ({"noise_level": -1}, "noise_level"),
        ({"max_epochs": np.inf}, "max_epochs"),
        ({"callback": 3}, "callback must be a function"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        solve(**GOOD | change)
