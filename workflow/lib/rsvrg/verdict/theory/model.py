"""Operators that are only near A†, where A† is fixed and has the singular values σ_j = 1/j².

x† has the smoothness ν = 1/2, and a = 1. So b = 1/2, and the promised error is of order √δ.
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

SIZE, LARGE_SIZE = 256, 800  # more than J at the smallest δ
PAIRS, FIXED_PERTURBATION = (20, 200), 1e-3
SETTLED, MOST_STEPS = 20, 5e6  # rSVRG runs for 20 n/(c₀σ_J²) steps, where those are few enough


def approximate_operators() -> pd.DataFrame:
    """rSVRG's limit on the truncation A of an operator near A†.

    `gap` is ‖A − A†‖, and `missing` the term ‖(A† − A)x†‖.
    """
    spectrum, x, noise = _model(SIZE)
    true, rng, rows = spectrum.left * spectrum.values, generator("operators"), []
    perturbation = (draw := rng.standard_normal(true.shape)) / norm(draw, 2)
    fixed = {"exact": true, "perturbed by 1e-3": true + FIXED_PERTURBATION * perturbation}
    for count in PAIRS:  # solutions as smooth as x†, with their exact data
        solutions = spectrum.values[:, None] * rng.standard_normal((SIZE, count))
        fixed[f"learned from {count} pairs"] = true @ solutions @ np.linalg.pinv(solutions)
    known = {name: thin_svd(near) for name, near in fixed.items()}
    for delta in np.logspace(-2, -8, 7):
        varying = {
            "randomized SVD": randomized_svd(true, 2 * _kept(spectrum, delta**0.5).rank),
            "perturbed by δ": thin_svd(true + delta * perturbation),
        }
        for name, near in (known | varying).items():
            kept = _kept(near, delta**0.5)
            difference = true - kept.left * kept.values @ kept.right.T
            rows.append(
                {"series": name, "delta": delta, "gap": norm(difference, 2)}
                | limit_and_run(kept, true @ x + delta * noise, x)
                | {"missing": norm(difference @ x)}
            )
    return pd.DataFrame(rows)


def counterexample() -> pd.DataFrame:
    """Remark 3.2, with ψ₁ and ψ_J turned into each other by the angle √δ/2."""
    (spectrum, x, noise), rows = _model(LARGE_SIZE), []
    exact = spectrum.left @ (spectrum.values * x)
    for delta in np.logspace(-4, -12, 5):
        kept, allowed, y = _kept(spectrum, 2 * delta**0.5), 0.75 * delta**0.5, exact + delta * noise
        near = turned(kept, delta**0.5 / 2)
        rows.append(
            {"delta": delta, "truncation": kept.rank, "epsilon_a": allowed}
            | {"conditions_met": meets_remark(spectrum, near, delta**0.5, allowed)}
            | {"left_gap": norm(near.left - kept.left, axis=0).max()}
            | limit_and_run(near, y, x)
            | {"error_unturned": norm(kept.solve(y) - x) / norm(x)}
        )
    return pd.DataFrame(rows)


def turned(spectrum: Spectrum, angle: float) -> Spectrum:
    """The same triplets, with the first and the last left vector turned into each other."""
    left = spectrum.left.copy()
    left[:, [0, -1]] @= [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    return Spectrum(left, spectrum.values, spectrum.right)


def meets_remark(exact: Spectrum, near: Spectrum, threshold: float, epsilon_a: float) -> bool:
    """Whether `near` meets the conditions of Remark 3.2, for this threshold aδ^b and this ε_A."""
    J = near.rank
    return bool(
        np.sum(exact.values >= 2 * threshold) == J
        and 0 < epsilon_a < threshold < exact.values[0]
        and all(norm(Q.T @ Q - np.eye(J)) < 1e-12 for Q in (near.left, near.right))
        and norm(near.right - exact.right[:, :J], axis=0).max() < epsilon_a
        and np.abs(near.values - exact.values[:J]).max() < epsilon_a
    )


def limit_and_run(kept: Spectrum, y: Array, x: Array, step: float = 0.0) -> dict[str, float]:
    """The errors of rSVRG's limit on these triplets, and of a run at `step`, or else at 1/(4L)."""
    rows, n, iterated = kept.left * kept.values, len(y), np.full(len(x), np.nan)
    step = step or 0.25 / squared_row_norms(rows).max()
    if (steps := SETTLED * n / (step * kept.values[-1] ** 2)) <= MOST_STEPS:
        stream = IndexStream(generator("model"), n)
        (last,) = svrg(rows, y[:, None], step, 2 * n, stream, [int(steps)])
        iterated = kept.right @ last[:, 0]
    found = {"error": kept.solve(y), "iterated": iterated}
    return {name: float(norm(one - x) / norm(x)) for name, one in found.items()}


def _model(size: int) -> tuple[Spectrum, Array, Array]:
    """A† in its right singular basis, x†, and white noise of norm 1."""
    rng, j = generator("model"), np.arange(1.0, size + 1)
    left, noise = np.linalg.qr(rng.standard_normal((size, size))).Q, rng.standard_normal(size)
    return Spectrum(left, j**-2, np.eye(size)), j**-2 * j**-0.55, noise / norm(noise)


def _kept(spectrum: Spectrum, threshold: float) -> Spectrum:
    return spectrum.head(int(count_above(spectrum.values, np.asarray(threshold))))
