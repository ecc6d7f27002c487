"""The term that the paper's Lemma 3.1 lacks, on the smallest systems that show it.

With P = I − c₀AᵀA/n, the mean of rSVRG's error e_k = x_k − x† is

    E e_k = P^k e₀ + c₀ (I + P + ... + P^(k−1)) Aᵀr/n.

Here r is the residual at x†. rSVRG runs on A and not on the true A†, so r = ξ + (A† − A)x†. The
lemma keeps only the noise ξ. The correction and the examples are our own.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.linalg import matrix_power, norm

from rsvrg import reference
from rsvrg.arrays import Array
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import thin_svd
from rsvrg.methods.svrg import inner_steps
from rsvrg.verdict.scope import COROLLARY, CORRECTED, PRINTED, REMARK
from rsvrg.verdict.theory.model import (
    EPSILON_A_SHARE,
    as_matrix,
    limit_and_run,
    meets_remark,
    turned,
)
from rsvrg.verdict.theory.steps import step_at_the_bound

# The test of the lemma.
STEPS = 8
NOISE = 0.01

# The counterexamples to Remark 3.2 and to the proof of Corollary 2.2.
SMOOTHNESS = (0.25, 0.5, 0.75, 1.0, 1.5)
DELTAS = np.logspace(-3, -12, 10)
SHOWN_NU = {REMARK: 0.5, COROLLARY: 1.0}  # the ν that the page quotes and draws


class _TinySystem(NamedTuple):
    name: str
    true_matrix: Array  # A†
    matrix: Array  # A, on which rSVRG runs
    noise: float  # each entry of ξ
    covered: bool  # whether A meets the paper's Assumption 2.1 (iii)


def lemma() -> pd.DataFrame:
    """Compare the lemma with the exact mean error after `STEPS` steps, on four tiny systems.

    Returns
    -------
    DataFrame
        A row for each system. `exact`, `printed` and `corrected` are the first entry of the mean
        error. `printed_gap` and `corrected_gap` are each formula's distance from the exact mean.
        `covered` marks an A that is A† or its truncated SVD.
    """
    square = np.array([[2.0, 1.0], [1.0, 1.0]])
    rank_one = as_matrix(thin_svd(square).head(1))
    systems = [
        _TinySystem("A = 2", np.eye(1), 2 * np.eye(1), noise=0.0, covered=False),
        _TinySystem("A = A† + I/10", square, square + np.eye(2) / 10, noise=NOISE, covered=False),
        _TinySystem("A is A† cut to rank 1", square, rank_one, noise=NOISE, covered=True),
        _TinySystem("A = A†", square, square, noise=NOISE, covered=True),
    ]
    return pd.DataFrame(_lemma_row(system) for system in systems)


def _lemma_row(system: _TinySystem) -> dict[str, Any]:
    A = system.matrix
    n = len(A)
    step = 1 / squared_row_norms(A).max()
    truth = np.ones(n)
    noise = np.full(n, system.noise)

    exact = _exact_mean(A, system.true_matrix @ truth + noise, step) - truth
    missing_term = (system.true_matrix - A) @ truth
    printed = _mean_error_by_formula(A, truth, step, residual=noise)
    corrected = _mean_error_by_formula(A, truth, step, residual=noise + missing_term)
    return {
        "n": n,
        "operator": system.name,
        "covered": system.covered,
        "exact": exact[0],
        "printed": printed[0],
        "corrected": corrected[0],
        "printed_gap": float(norm(printed - exact)),
        "corrected_gap": float(norm(corrected - exact)),
    }


def _exact_mean(A: Array, y: Array, step: float) -> Array:
    """Average the last iterate of the paper's algorithm over every sequence of rows."""
    n = len(A)
    last_iterates = []
    for rows in product(range(n), repeat=STEPS):
        iterates = list(reference.svrg(A, y, step, inner_steps(n), rows))
        last_iterates.append(iterates[-1])
    return np.mean(last_iterates, axis=0)


def _mean_error_by_formula(A: Array, truth: Array, step: float, residual: Array) -> Array:
    """Evaluate the formula at the top of this module, for the start x₀ = 0."""
    n = len(A)
    P = np.eye(n) - step * A.T @ A / n
    sum_of_powers = sum(matrix_power(P, k) for k in range(STEPS))
    from_start = matrix_power(P, STEPS) @ -truth
    from_residual = step * sum_of_powers @ A.T @ residual / n
    return from_start + from_residual


def distances() -> pd.DataFrame:
    """Compute rSVRG's error on 2 × 2 systems, with A as far from A† as a statement allows.

    A† is diag(1, 2δ^b) and x† is (1, 0). The noise is (0, −δ), whose sign adds to the error.

    Returns
    -------
    DataFrame
        A row for each statement, form, ν and δ, with the errors from `limit_and_run`. `gap` is
        ‖A − A†‖, and `conditions_met` says whether the statement covers that A.
    """
    cases = product((COROLLARY, REMARK), (PRINTED, CORRECTED), SMOOTHNESS, DELTAS)
    return pd.DataFrame(_distance_row(*case) for case in cases)


def _distance_row(statement: str, form: str, nu: float, delta: float) -> dict[str, Any]:
    threshold = delta ** (1 / (1 + 2 * nu))
    true = Spectrum(np.eye(2), np.array([1, 2 * threshold]), np.eye(2))
    # The corrected forms also keep A within δ of A†. A cap of 1 has no effect.
    cap = delta if form == CORRECTED else 1.0
    if statement == COROLLARY:
        near, conditions_met = _operator_for_corollary(true, threshold, nu, cap)
    else:
        near, conditions_met = _operator_for_remark(true, threshold, nu, cap)

    A = as_matrix(near)
    y = np.array([1, -delta])
    truth = np.array([1, 0])
    return {
        "statement": statement,
        "form": form,
        "nu": nu,
        "delta": delta,
        "gap": norm(A - np.diag(true.values), 2),
        "conditions_met": conditions_met,
        **limit_and_run(near, y, truth, step_at_the_bound(A)),
    }


def _operator_for_corollary(
    true: Spectrum, threshold: float, nu: float, cap: float
) -> tuple[Spectrum, bool]:
    """Add the proof's ε_A, or `cap` if that is less, below the diagonal of A†.

    The flag says whether Corollary 2.2 covers the result.
    """
    epsilon_a = threshold ** (2 * nu / min(1, nu))
    below_diagonal = np.diag([min(epsilon_a, cap)], -1)
    near = thin_svd(np.diag(true.values) + below_diagonal)
    return near, bool(near.values[-1] >= threshold)


def _operator_for_remark(
    true: Spectrum, threshold: float, nu: float, cap: float
) -> tuple[Spectrum, bool]:
    """Turn the left singular vectors of A† by less than both ε_A and `cap`.

    The flag says whether Remark 3.2 covers the result.
    """
    epsilon_a = EPSILON_A_SHARE * threshold ** max(1, 2 * nu)
    near = turned(true, angle=2 / 3 * min(epsilon_a, cap))
    return near, meets_remark(true, near, threshold, epsilon_a)
