"""The error against the noise level δ, for the paper's Corollaries 2.1 and 2.3.

Corollary 2.1 promises an error of order δ^(2ν/(1 + 2ν)) for a solution of smoothness ν.
Corollary 2.3 promises that the error goes to 0 with δ, even if the solution has no smoothness.

The paper only guesses the smoothness of its problems. So the runs are on a model of our own with
σ_j = 1/j, where ν is known. They take the step C̄₀, and get the worst noise, which is δψ_J.

With a = 1, the paper's rule keeps J triplets at the δ for which σ_J = δ^b. SVRG is linear in the
data, so one run for each J, on the exact data and on ψ_J, serves every ν and b.
"""

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods.svrg import inner_steps
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import LIMIT, RSVRG_SMALL_STEP, SMALL_STEP
from rsvrg.verdict.theory.steps import step_at_the_bound

# The noise on the study's problems.
EPSILONS = np.logspace(-8.5, -1, 31).tolist()
LIMIT_DRAWS = 100

# The model.
SIZE = 128
TRUNCATIONS = np.array([2, 3, 4, 6, 8, 11, 16, 23, 32])
RUNS = 4
SMOOTHNESS = (0.25, 0.5, 0.75, 1.0)
POWERS = (0.25, 0.5, 0.75, 1.0)  # the values of b; Corollary 2.3 does not cover the last
# A run lasts this many times n/(c₀σ_J²) steps, which is the time scale of the J-th component.
TIME_SCALES = 5


def limit_rates(experiment: Experiment) -> pd.DataFrame:
    """Compute the error of rSVRG's limit against δ < 1, on a problem of the study.

    Both δ and the error are root mean squares over the noise draws.
    """
    cells = experiment.redrawn_cells(experiment.config.nu, EPSILONS, "rates", range(LIMIT_DRAWS))
    errors = experiment.levels(cells).e_limit
    squares = experiment.frame(cells, delta=cells.delta**2, error=errors**2)
    mean_squares = squares.groupby(["problem", "nu", "epsilon"]).mean()
    table = (mean_squares**0.5).reset_index().query("delta < 1")
    return table.assign(series=LIMIT, smoothness=table.nu + experiment.settings.nu_e)


def model_rates() -> pd.DataFrame:
    """Test Corollary 2.1 on x†_j = σ_j^(2ν)/√j, which is no smoother than ν."""
    j = np.arange(1.0, SIZE + 1)
    truths = np.column_stack([j ** (-2 * nu - 0.5) for nu in SMOOTHNESS])

    frames = []
    for series in (RSVRG_SMALL_STEP, SMALL_STEP):
        iterates = _last_iterates(series, truths)
        for column, nu in enumerate(SMOOTHNESS):
            errors = _errors(iterates, truths, column, b=1 / (1 + 2 * nu))
            frames.append(errors.assign(problem="model", nu=nu, series=series, smoothness=nu))
    return pd.concat(frames)


def regularizing() -> pd.DataFrame:
    """Test Corollary 2.3 on x†_j = 1/(√j (1 + ln j)), which has no smoothness ν > 0."""
    j = np.arange(1.0, SIZE + 1)[:, None]
    truth = j**-0.5 / (1 + np.log(j))

    frames = []
    for series in (RSVRG_SMALL_STEP, SMALL_STEP):
        iterates = _last_iterates(series, truth)
        for b in POWERS:
            name = f"SVRG, k ∝ δ^{-2 * b:g}" if series == SMALL_STEP else f"rSVRG, b = {b:g}"
            errors = _errors(iterates, truth, column=0, b=b)
            frames.append(errors.assign(series=name, covered=b < 1))
    return pd.concat(frames)[["series", "covered", "delta", "error"]]


def _last_iterates(series: str, truths: Array) -> Array:
    """Run rSVRG or SVRG on the model, for each truncation level J.

    The axes of the result are J, the run, the entry of x and the right-hand side. The right-hand
    sides are the exact data of each column of `truths`, and then ψ_J.
    """
    left = np.linalg.qr(generator("rates").standard_normal((SIZE, SIZE))).Q
    spectrum = Spectrum(left, 1 / np.arange(1.0, SIZE + 1), np.eye(SIZE))
    exact_data = (left * spectrum.values) @ truths

    iterates = np.zeros((len(TRUNCATIONS), RUNS, SIZE, truths.shape[1] + 1))
    for index, J in enumerate(TRUNCATIONS):
        kept = spectrum if series == SMALL_STEP else spectrum.head(J)
        matrix = kept.left * kept.values
        data = np.column_stack([exact_data, left[:, J - 1]])
        step = step_at_the_bound(matrix)
        steps = int(TIME_SCALES * SIZE / (step * spectrum.values[J - 1] ** 2))
        for run in range(RUNS):
            stream = IndexStream(generator("rates", J, run), SIZE)
            [last] = svrg(matrix, data, step, inner_steps(SIZE), stream, [steps])
            iterates[index, run, : kept.rank] = last
    return iterates


def _errors(iterates: Array, truths: Array, column: int, b: float) -> pd.DataFrame:
    """Compute the relative error for one column of `truths`, at each δ for which σ_J = δ^b."""
    truth = truths[:, column]
    delta = (1 / TRUNCATIONS) ** (1 / b)
    on_exact_data = iterates[..., column]
    on_unit_noise = iterates[..., -1]
    x = on_exact_data + delta[:, None, None] * on_unit_noise

    distances = norm(x - truth, axis=2)
    error = np.sqrt(np.mean(distances**2, axis=1)) / norm(truth)
    return pd.DataFrame({"delta": delta, "error": error})
