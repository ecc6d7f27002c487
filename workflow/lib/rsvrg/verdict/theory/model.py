"""Corollaries 2.2 and 2.3 and Remark 3.2, on an operator whose assumptions hold exactly.

A† has σ_j = j⁻², and a = 1. Unless stated, x† satisfies the source condition with ν = 1/2, so
b = 1/2 and the promised error is of order δ^(1/2).
"""

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import randomized_svd, thin_svd
from rsvrg.truncation.rules import count_above
from rsvrg.verdict.theory.steps import bound_in_mean

SIZE, LARGE_SIZE = 256, 800  # more than J at the smallest δ
PAIRS, FIXED_PERTURBATION = (20, 200), 1e-3
SETTLED, MOST_STEPS = 20, 5e6  # rSVRG runs for 20 n/(c₀σ_J²) steps, where those are few enough


def approximate_operators() -> pd.DataFrame:
    """rSVRG's limit on the truncation of an operator that is only near A†, at distance `gap`."""
    spectrum, x, noise = _model(SIZE)
    A, rng, rows = spectrum.left * spectrum.values, generator("operators"), []
    perturbation = (draw := rng.standard_normal(A.shape)) / norm(draw, 2)
    fixed = {"exact": A, "perturbed by 1e-3": A + FIXED_PERTURBATION * perturbation}
    for count in PAIRS:  # solutions as smooth as x†, with their exact data
        solutions = spectrum.values[:, None] * rng.standard_normal((SIZE, count))
        fixed[f"learned from {count} pairs"] = A @ solutions @ np.linalg.pinv(solutions)
    known = {name: (thin_svd(near), norm(near - A, 2)) for name, near in fixed.items()}
    for delta in np.logspace(-2, -8, 7):
        sketch = randomized_svd(A, 2 * _kept(spectrum, delta**0.5).rank)
        varying = {
            "randomized SVD": (sketch, norm(sketch.left * sketch.values @ sketch.right.T - A, 2)),
            "perturbed by δ": (thin_svd(A + delta * perturbation), delta),
        }
        for name, (near, gap) in (known | varying).items():
            errors = _errors(_kept(near, delta**0.5), A @ x + delta * noise, x)
            rows.append({"series": name, "delta": delta, "gap": gap} | errors)
    return pd.DataFrame(rows)


def counterexample(power: float = 0.5) -> pd.DataFrame:
    """Remark 3.2, with ψ₁ and ψ_J turned into each other by the angle δ^power/2."""
    (spectrum, x, noise), rows = _model(LARGE_SIZE), []
    exact = spectrum.left @ (spectrum.values * x)
    for delta in np.logspace(-4, -12, 5):
        kept, angle, y = _kept(spectrum, 2 * delta**0.5), delta**power / 2, exact + delta * noise
        left = kept.left.copy()
        left[:, [0, -1]] @= [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        turned, allowed = Spectrum(left, kept.values, kept.right), 0.75 * delta**0.5
        rows.append(
            {"delta": delta, "truncation": kept.rank, "epsilon_a": allowed}
            | {"conditions_met": meets_remark(spectrum, turned, delta, allowed)}
            | {"left_gap": norm(left - kept.left, axis=0).max()}
            | _errors(turned, y, x)
            | {"error_unturned": norm(kept.solve(y) - x) / norm(x)}
        )
    return pd.DataFrame(rows)


def meets_remark(exact: Spectrum, near: Spectrum, delta: float, epsilon_a: float) -> bool:
    """Whether `near` meets every condition of Remark 3.2, for a = 1 and ν = 1/2."""
    J, threshold = near.rank, delta**0.5
    return bool(
        exact.values[J - 1] >= 2 * threshold > exact.values[J]
        and 0 < epsilon_a < threshold < exact.values[0]  # which is also its bound δ^(1/(1+2ν))
        and all(norm(Q.T @ Q - np.eye(J)) < 1e-12 for Q in (near.left, near.right))
        and norm(near.right - exact.right[:, :J], axis=0).max() < epsilon_a
        and np.abs(near.values - exact.values[:J]).max() < epsilon_a
    )


def regularizing() -> pd.DataFrame:
    """Corollary 2.3, for an x† with coefficients j^(-1/2)/(1 + ln j): no source condition holds."""
    (spectrum, _, noise), j = _model(SIZE), np.arange(1, SIZE + 1)
    A, x = spectrum.left * spectrum.values, j**-0.5 / (1 + np.log(j))
    deltas, rows = np.logspace(-1, -4.5, 8), []
    for b in (0.25, 0.5, 0.75, 1.0):
        for delta in deltas:
            kept = _kept(spectrum, delta**b)
            found = kept.solve(A @ x + delta * kept.left[:, -1])  # the worst noise
            rows.append((f"rSVRG's limit, b = {b:g}", b < 1, delta, norm(found - x) / norm(x)))
    step = bound_in_mean(1.0, squared_row_norms(A).max(), SIZE, 2 * SIZE)
    stream, marks = IndexStream(generator("regularizing"), SIZE), np.rint(100 / deltas).astype(int)
    parts = svrg(A, np.column_stack([A @ x, noise]), step, 2 * SIZE, stream, marks)
    for delta, part in zip(deltas, parts, strict=True):
        rows.append(("SVRG at C̄₀, k = 100/δ", True, delta, norm(part @ [1, delta] - x) / norm(x)))
    return pd.DataFrame(rows, columns=["series", "covered", "delta", "error"])


def _model(size: int) -> tuple[Spectrum, Array, Array]:
    """A† in its right singular basis, x†, and white noise of norm 1."""
    rng, j = generator("model"), np.arange(1.0, size + 1)
    left, noise = np.linalg.qr(rng.standard_normal((size, size))).Q, rng.standard_normal(size)
    return Spectrum(left, j**-2, np.eye(size)), j**-2 * j**-0.55, noise / norm(noise)


def _kept(spectrum: Spectrum, threshold: float) -> Spectrum:
    return spectrum.head(int(count_above(spectrum.values, np.asarray(threshold))))


def _errors(kept: Spectrum, y: Array, x: Array) -> dict[str, float]:
    """The errors of rSVRG's limit on these triplets, and of rSVRG itself at the step 1/(4L)."""
    rows, n, iterated = kept.left * kept.values, len(y), np.full(len(x), np.nan)
    step = 0.25 / squared_row_norms(rows).max()
    if (steps := SETTLED * n / (step * kept.values[-1] ** 2)) <= MOST_STEPS:
        stream = IndexStream(generator("model"), n)
        (last,) = svrg(rows, y[:, None], step, 2 * n, stream, [int(steps)])
        iterated = kept.right @ last[:, 0]
    found = {"error": kept.solve(y), "iterated": iterated}
    return {name: float(norm(one - x) / norm(x)) for name, one in found.items()}
