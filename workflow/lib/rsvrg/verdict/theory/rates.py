"""Corollaries 2.1 and 2.3: the error against δ.

The paper only guesses the smoothness of its problems, so the runs are on an operator with
σ_j = 1/j, where ν is known. They take the step C̄₀, and meet the worst noise: δψ_J. With a = 1 the
threshold is σ_J = δ^b, so one run for each J serves every ν and b.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import LIMIT, RSVRG_SMALL_STEP, SMALL_STEP
from rsvrg.verdict.theory.steps import step_at_the_bound

LEVELS, LIMIT_DRAWS = np.logspace(-8.5, -1, 31).tolist(), 100  # ε; those with δ < 1 are kept
SIZE, TRUNCATIONS, RUNS = 128, np.array([2, 3, 4, 6, 8, 11, 16, 23, 32]), 4
SMOOTHNESS = (0.25, 0.5, 0.75, 1.0)
POWERS = (0.25, 0.5, 0.75, 1.0)  # b; the corollary does not cover the last
RESOLVED = 5  # a run ends after this many times n/(c₀σ_J²) steps


def limit_rates(experiment: Experiment) -> pd.DataFrame:
    """The error of rSVRG's limit on a problem of the study, as the root mean square over noise."""
    cells = experiment.cells(experiment.config.nu, LEVELS, "rates", range(LIMIT_DRAWS))
    squares = {"delta": cells.delta**2, "error": experiment.levels(cells).e_limit ** 2}
    means = experiment.frame(cells, **squares).groupby(["problem", "nu", "epsilon"]).mean()
    table = (means**0.5).reset_index().query("delta < 1")
    return table.assign(series=LIMIT, smoothness=table.nu + experiment.settings.nu_e)


def model_rates() -> pd.DataFrame:
    """Corollary 2.1, for an x† with the coefficients σ_j^(2ν)/√j, which is no smoother than ν."""
    j, frames = np.arange(1.0, SIZE + 1), []
    truths = np.column_stack([j ** (-2 * nu - 0.5) for nu in SMOOTHNESS])
    for series, x in _runs(truths):
        for column, nu in enumerate(SMOOTHNESS):
            errors = _errors(x, truths, column, b=1 / (1 + 2 * nu))
            frames.append(errors.assign(problem="model", nu=nu, series=series, smoothness=nu))
    return pd.concat(frames)


def regularizing() -> pd.DataFrame:
    """Corollary 2.3, for an x† with the coefficients 1/(√j (1 + ln j)), which has no ν above 0."""
    j, frames = np.arange(1.0, SIZE + 1)[:, None], []
    truth = j**-0.5 / (1 + np.log(j))
    for series, x in _runs(truth):
        for b in POWERS:
            name = f"SVRG, k ∝ δ^{-2 * b:g}" if series == SMALL_STEP else f"rSVRG, b = {b:g}"
            frames.append(_errors(x, truth, 0, b).assign(series=name, covered=b < 1))
    return pd.concat(frames)[["series", "covered", "delta", "error"]]


def _runs(truths: Array) -> Iterator[tuple[str, Array]]:
    """The last iterates of rSVRG and SVRG, by J, run, entry and right-hand side.

    The right-hand sides are the exact data of each truth, and then ψ_J.
    """
    left = np.linalg.qr(generator("rates").standard_normal((SIZE, SIZE))).Q
    spectrum = Spectrum(left, 1 / np.arange(1.0, SIZE + 1), np.eye(SIZE))
    exact = (left * spectrum.values) @ truths
    for series in (RSVRG_SMALL_STEP, SMALL_STEP):
        x = np.zeros((len(TRUNCATIONS), RUNS, SIZE, truths.shape[1] + 1))
        for row, J in enumerate(TRUNCATIONS):
            kept = spectrum if series == SMALL_STEP else spectrum.head(J)
            rows, data = kept.left * kept.values, np.column_stack([exact, left[:, J - 1]])
            step = step_at_the_bound(rows)
            last = [int(RESOLVED * SIZE / (step * spectrum.values[J - 1] ** 2))]
            for run in range(RUNS):
                stream = IndexStream(generator("rates", J, run), SIZE)
                (x[row, run, : kept.rank],) = svrg(rows, data, step, 2 * SIZE, stream, last)
        yield series, x


def _errors(x: Array, truths: Array, column: int, b: float) -> pd.DataFrame:
    """The relative error for one truth, at the δ for which each σ_J is δ^b."""
    delta, truth = (1 / TRUNCATIONS) ** (1 / b), truths[:, column]
    distances = norm(x[..., column] + delta[:, None, None] * x[..., -1] - truth, axis=2)
    error = np.sqrt(np.mean(distances**2, axis=1)) / norm(truth)
    return pd.DataFrame({"delta": delta, "error": error})
