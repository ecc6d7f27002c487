"""rSVRG on operators A that are only near the true one, for Corollary 2.2 and Remark 3.2.

The model is our own. A† is fixed and has the singular values σ_j = 1/j², and x† has the smoothness
ν = 1/2. With a = 1 and b = 1/(1 + 2ν), the paper's threshold on the singular values is aδ^b = √δ,
and the error that it promises is of order √δ too.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import randomized_svd, thin_svd
from rsvrg.methods.svrg import inner_steps
from rsvrg.truncation.rules import count_above

# Each size is more than the J that its experiment needs at the smallest δ.
OPERATORS_SIZE = 256
COUNTEREXAMPLE_SIZE = 800
TRAINING_PAIRS = (20, 200)
FIXED_PERTURBATION = 1e-3
EPSILON_A_SHARE = 0.75  # ε_A is this share of its upper limit, which it may not reach
ORTHONORMAL = 1e-12  # the largest ‖QᵀQ − I‖ that counts as rounding

# A run lasts this many times n/(c₀σ_J²) steps, which is the time scale of its slowest component.
TIME_SCALES = 20
MAX_STEPS = 5e6  # a run that would take more steps is left out
STEP_FACTOR = 0.25  # unless a step is given, it is this over L


class _Model(NamedTuple):
    spectrum: Spectrum  # A†, whose right singular vectors are the unit vectors
    truth: Array  # x†
    noise: Array  # white noise of norm 1


def approximate_operators() -> pd.DataFrame:
    """Compute rSVRG's error on the truncations A of several operators near A†.

    Returns
    -------
    DataFrame
        A row for each operator and δ, with the errors from `limit_and_run`. `gap` is ‖A − A†‖, and
        `missing` is ‖(A† − A)x†‖, the term that Lemma 3.1 lacks.
    """
    spectrum, truth, noise = _model(OPERATORS_SIZE)
    true_matrix = spectrum.left * spectrum.values
    rng = generator("operators")
    perturbation = rng.standard_normal(true_matrix.shape)
    perturbation = perturbation / norm(perturbation, 2)

    # These operators do not change with δ.
    operators = {
        "exact": thin_svd(true_matrix),
        "perturbed by 1e-3": thin_svd(true_matrix + FIXED_PERTURBATION * perturbation),
    }
    for count in TRAINING_PAIRS:
        # Learn by least squares from solutions that are as smooth as x†, and their exact data.
        solutions = spectrum.values[:, None] * rng.standard_normal((OPERATORS_SIZE, count))
        learned = true_matrix @ solutions @ np.linalg.pinv(solutions)
        operators[f"learned from {count} pairs"] = thin_svd(learned)

    rows = []
    for delta in np.logspace(-2, -8, 7):
        threshold = delta**0.5
        y = true_matrix @ truth + delta * noise
        exact_rank = _truncated(spectrum, threshold).rank
        operators["randomized SVD"] = randomized_svd(true_matrix, 2 * exact_rank)
        operators["perturbed by δ"] = thin_svd(true_matrix + delta * perturbation)

        for name, operator in operators.items():
            kept = _truncated(operator, threshold)
            difference = true_matrix - as_matrix(kept)
            rows.append(
                {
                    "series": name,
                    "delta": delta,
                    "gap": norm(difference, 2),
                    **limit_and_run(kept, y, truth),
                    "missing": norm(difference @ truth),
                }
            )
    return pd.DataFrame(rows)


def counterexample() -> pd.DataFrame:
    """Refute Remark 3.2 on a fixed A†, by turning ψ₁ and ψ_J into each other by the angle √δ/2."""
    spectrum, truth, noise = _model(COUNTEREXAMPLE_SIZE)
    exact_data = spectrum.left @ (spectrum.values * truth)

    rows = []
    for delta in np.logspace(-4, -12, 5):
        threshold = delta**0.5
        epsilon_a = EPSILON_A_SHARE * threshold
        y = exact_data + delta * noise
        # The remark truncates at twice the threshold.
        kept = _truncated(spectrum, 2 * threshold)
        near = turned(kept, angle=threshold / 2)
        rows.append(
            {
                "delta": delta,
                "truncation": kept.rank,
                "epsilon_a": epsilon_a,
                "conditions_met": meets_remark(spectrum, near, threshold, epsilon_a),
                "left_gap": norm(near.left - kept.left, axis=0).max(),
                **limit_and_run(near, y, truth),
                "error_unturned": _relative_error(kept.solve(y), truth),
            }
        )
    return pd.DataFrame(rows)


def as_matrix(spectrum: Spectrum) -> Array:
    """Multiply singular triplets out."""
    return (spectrum.left * spectrum.values) @ spectrum.right.T


def turned(spectrum: Spectrum, angle: float) -> Spectrum:
    """Rotate the first and the last left singular vector by `angle`, in their own plane."""
    rotation = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    left = spectrum.left.copy()
    left[:, [0, -1]] @= rotation
    return Spectrum(left, spectrum.values, spectrum.right)


def meets_remark(exact: Spectrum, near: Spectrum, threshold: float, epsilon_a: float) -> bool:
    """Check the conditions of Remark 3.2.

    Parameters
    ----------
    exact : Spectrum
        The SVD of A†.
    near : Spectrum
        An approximation of its first J triplets.
    threshold : float
        aδ^b.
    epsilon_a : float
        ε_A, the bound on the errors of the singular values and of the right singular vectors.

    Returns
    -------
    bool
    """
    J = near.rank
    if np.sum(exact.values >= 2 * threshold) != J:
        return False
    if not 0 < epsilon_a < threshold < exact.values[0]:
        return False
    if not (_is_orthonormal(near.left) and _is_orthonormal(near.right)):
        return False
    vector_gap = norm(near.right - exact.right[:, :J], axis=0).max()
    value_gap = np.abs(near.values - exact.values[:J]).max()
    return bool(vector_gap < epsilon_a and value_gap < epsilon_a)


def limit_and_run(
    kept: Spectrum, y: Array, truth: Array, step: float | None = None
) -> dict[str, float]:
    """Compute rSVRG's limit in closed form, and check it by a run.

    Parameters
    ----------
    kept : Spectrum
        The triplets that rSVRG runs on.
    y : array
        The data.
    truth : array
        x†.
    step : float, optional
        The run's step. The default is 1/(4L).

    Returns
    -------
    dict
        The relative errors: `error` of the limit, and `iterated` of the run. The second is NaN if
        the run would take too long.
    """
    matrix = kept.left * kept.values
    n = len(y)
    if step is None:
        step = STEP_FACTOR / squared_row_norms(matrix).max()
    steps = TIME_SCALES * n / (step * kept.values[-1] ** 2)

    run_error = np.nan
    if steps <= MAX_STEPS:
        stream = IndexStream(generator("model"), n)
        [last] = svrg(matrix, y[:, None], step, inner_steps(n), stream, [int(steps)])
        run_error = _relative_error(kept.right @ last[:, 0], truth)
    return {"error": _relative_error(kept.solve(y), truth), "iterated": run_error}


def _model(size: int) -> _Model:
    rng = generator("model")
    left = np.linalg.qr(rng.standard_normal((size, size))).Q
    noise = rng.standard_normal(size)

    j = np.arange(1.0, size + 1)
    values = j**-2
    source = j**-0.55  # its squares have a finite sum, but only just
    return _Model(Spectrum(left, values, np.eye(size)), values * source, noise / norm(noise))


def _truncated(spectrum: Spectrum, threshold: float) -> Spectrum:
    """Keep the triplets whose singular values reach the threshold."""
    J = count_above(spectrum.values, np.asarray(threshold))
    return spectrum.head(int(J))


def _is_orthonormal(columns: Array) -> bool:
    identity = np.eye(columns.shape[1])
    return bool(norm(columns.T @ columns - identity) < ORTHONORMAL)


def _relative_error(x: Array, truth: Array) -> float:
    return float(norm(x - truth) / norm(truth))
