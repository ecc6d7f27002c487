"""The term that Lemma 3.1 lacks, on the smallest systems that show it.

rSVRG runs on A, and meets the residual y^δ − Ax† = ξ + (A† − A)x†. The lemma keeps only ξ.
"""

from itertools import product

import numpy as np
import pandas as pd
from numpy.linalg import matrix_power, norm

from rsvrg import reference
from rsvrg.arrays import Array
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import thin_svd
from rsvrg.verdict.scope import COROLLARY, CORRECTED, PRINTED, REMARK
from rsvrg.verdict.theory.model import limit_and_run, meets_remark, turned
from rsvrg.verdict.theory.steps import step_at_the_bound

STEPS, NOISE = 8, 0.01
SMOOTHNESS, DELTAS = (0.25, 0.5, 0.75, 1.0, 1.5), np.logspace(-3, -12, 10)
SHOWN = {REMARK: 0.5, COROLLARY: 1.0}  # the ν that the page quotes and draws


def lemma() -> pd.DataFrame:
    """The first entry of the mean error after STEPS steps: exact, as printed, and corrected.

    `covered` marks an A that meets the paper's Assumption 2.1 (iii).
    """
    pair = np.array([[2.0, 1.0], [1.0, 1.0]])
    first = thin_svd(pair).head(1)
    systems = [
        ("A = 2", False, np.eye(1), 2 * np.eye(1), 0.0),
        ("A = A† + I/10", False, pair, pair + np.eye(2) / 10, NOISE),
        ("A is A† cut to rank 1", True, pair, first.left * first.values @ first.right.T, NOISE),
        ("A = A†", True, pair, pair, NOISE),
    ]
    return pd.DataFrame(
        {"n": len(A), "operator": name, "covered": covered} | _mean_errors(true, A, noise)
        for name, covered, true, A, noise in systems
    )


def _mean_errors(true: Array, A: Array, noise: float) -> dict[str, float]:
    """The exact mean is that of Algorithm 2 over every sequence of rows, with c₀ = 1/L."""
    n, step = len(A), 1 / squared_row_norms(A).max()
    x, xi = np.ones(n), np.full(n, noise)
    sequences = product(range(n), repeat=STEPS)
    ends = [list(reference.svrg(A, true @ x + xi, step, 2 * n, rows))[-1] for rows in sequences]
    P = np.eye(n) - step * A.T @ A / n
    powers = sum(matrix_power(P, k) for k in range(STEPS))
    errors = {"exact": np.mean(ends, axis=0) - x}
    for name, residual in ((PRINTED, xi), (CORRECTED, xi + (true - A) @ x)):
        errors[name] = matrix_power(P, STEPS) @ -x + step * powers @ A.T @ residual / n
    gaps = {
        f"{name}_gap": float(norm(errors[name] - errors["exact"])) for name in (PRINTED, CORRECTED)
    }
    return {name: error[0] for name, error in errors.items()} | gaps


def distances() -> pd.DataFrame:
    """rSVRG's error for A† = diag(1, 2δ^b) and x† = (1, 0), on an A as far off as is allowed.

    The noise is (0, −δ), which adds to the error. `gap` is ‖A − A†‖, for the A that runs.
    """
    builders, rows = {COROLLARY: _perturbed, REMARK: _turned}, []
    for statement, form, nu, delta in product(builders, (PRINTED, CORRECTED), SMOOTHNESS, DELTAS):
        threshold = delta ** (1 / (1 + 2 * nu))
        true = Spectrum(np.eye(2), np.array([1, 2 * threshold]), np.eye(2))
        near, met = builders[statement](true, threshold, nu, delta if form == CORRECTED else 1.0)
        A = near.left * near.values @ near.right.T
        rows.append(
            {"statement": statement, "form": form, "nu": nu, "delta": delta}
            | {"gap": norm(A - np.diag(true.values), 2), "conditions_met": met}
            | limit_and_run(near, np.array([1, -delta]), np.array([1, 0]), step_at_the_bound(A))
        )
    return pd.DataFrame(rows)


def _perturbed(true: Spectrum, threshold: float, nu: float, most: float) -> tuple[Spectrum, bool]:
    """A† with the proof's ε_A, or `most`, below the diagonal; whether the corollary covers it."""
    allowed = min(threshold ** (2 * nu / min(1, nu)), most)
    near = thin_svd(np.diag(true.values) + np.diag([allowed], -1))
    return near, bool(near.values[-1] >= threshold)


def _turned(true: Spectrum, threshold: float, nu: float, most: float) -> tuple[Spectrum, bool]:
    """A† with its left vectors turned by less than ε_A and `most`; whether the remark covers it."""
    allowed = 0.75 * threshold ** max(1, 2 * nu)
    near = turned(true, 2 / 3 * min(allowed, most))
    return near, meets_remark(true, near, threshold, allowed)
