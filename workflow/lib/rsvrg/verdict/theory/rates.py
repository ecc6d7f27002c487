"""The error against the noise level δ, for the paper's Corollaries 2.1 and 2.3.

Corollary 2.1 promises an error of order δ^(2ν/(1 + 2ν)) for a solution of smoothness ν.
Corollary 2.3 promises that the error goes to 0 with δ, even if the solution has no smoothness.

The paper only guesses the smoothness of its problems. So the runs are on a model of our own with
σ_j = 1/j, where ν is known. They take the step C̄₀, and get the worst noise, which is δψ_J.

With a = 1, the paper's rule keeps J triplets at the δ for which σ_J = δ^b. Each case is one
right-hand side, so the runs for one J serve every ν and b.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods.svrg import inner_steps
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.moments.curve import Runs
from rsvrg.verdict.moments.sampled import error_curve, sampled_curve
from rsvrg.verdict.scope import LIMIT, RSVRG_SMALL_STEP, SMALL_STEP, TOO_FEW_TRIPLETS, TOO_SOON
from rsvrg.verdict.theory.steps import step_at_the_bound

# The noise on the study's problems.
EPSILONS = np.logspace(-8.5, -1, 31).tolist()
LIMIT_DRAWS = 100

# The model.
SIZE = 128
TRUNCATIONS = np.array([2, 3, 4, 6, 8, 11, 16, 23, 32])
RUNS = 4  # of SVRG
SMOOTHNESS = (0.25, 0.5, 0.75, 1.0)
POWERS = (0.25, 0.5, 0.75, 1.0)  # the values of b; Corollary 2.3 does not cover the last
# A run lasts this many times n/(c₀σ_J²) steps, which is the time scale of the J-th component.
TIME_SCALES = 5
CONTROL_SHARE = 0.5  # of the right b


class _Case(NamedTuple):
    truth: Array
    b: float
    labels: dict[str, object]  # the columns that name it in the table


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
    """Test Corollary 2.1 on x†_j = σ_j^(2ν)/√j, which is no smoother than ν.

    The controls take half the corollary's b. So rSVRG keeps too few triplets, and SVRG stops too
    soon.
    """
    j = np.arange(1.0, SIZE + 1)
    controls = {RSVRG_SMALL_STEP: TOO_FEW_TRIPLETS, SMALL_STEP: TOO_SOON}

    frames = []
    for series, control in controls.items():
        cases = []
        for name, share in ((series, 1), (control, CONTROL_SHARE)):
            for nu in SMOOTHNESS:
                labels = {"problem": "model", "nu": nu, "series": name, "smoothness": nu}
                cases.append(_Case(j ** (-2 * nu - 0.5), share / (1 + 2 * nu), labels))
        frames.append(_errors(series, cases))
    return pd.concat(frames)


def regularizing() -> pd.DataFrame:
    """Test Corollary 2.3 on x†_j = 1/(√j (1 + ln j)), which has no smoothness ν > 0."""
    j = np.arange(1.0, SIZE + 1)
    truth = j**-0.5 / (1 + np.log(j))

    frames = []
    for series in (RSVRG_SMALL_STEP, SMALL_STEP):
        cases = []
        for b in POWERS:
            name = f"SVRG, k ∝ δ^{-2 * b:g}" if series == SMALL_STEP else f"rSVRG, b = {b:g}"
            cases.append(_Case(truth, b, {"series": name, "covered": b < 1}))
        frames.append(_errors(series, cases))
    return pd.concat(frames)[["series", "covered", "delta", "error"]]


def _errors(series: str, cases: list[_Case]) -> pd.DataFrame:
    """Compute the relative error of rSVRG or SVRG in each case, at each δ for which σ_J = δ^b."""
    left = np.linalg.qr(generator("rates").standard_normal((SIZE, SIZE))).Q
    spectrum = Spectrum(left, 1 / np.arange(1.0, SIZE + 1), np.eye(SIZE))
    truths = np.column_stack([case.truth for case in cases])
    exact_data = (left * spectrum.values) @ truths
    powers = np.array([case.b for case in cases])

    # Both have a row for each J, and a column for each case.
    deltas = (1 / TRUNCATIONS[:, None]) ** (1 / powers)
    errors = np.empty_like(deltas)
    for row, J in enumerate(TRUNCATIONS):
        kept = spectrum if series == SMALL_STEP else spectrum.head(J)
        data = exact_data + np.outer(left[:, J - 1], deltas[row])
        step = step_at_the_bound(kept.left * kept.values)
        last_step = TIME_SCALES * SIZE / (step * spectrum.values[J - 1] ** 2)
        runs = Runs(kept, data, truths, step, inner_steps(SIZE), last_step)
        # SVRG's matrix is far from any of low rank.
        curve = sampled_curve(runs, RUNS) if series == SMALL_STEP else error_curve(runs)
        errors[row] = curve.error[-1]

    frames = []
    for column, case in enumerate(cases):
        frame = pd.DataFrame({"delta": deltas[:, column], "error": errors[:, column]})
        frames.append(frame.assign(**case.labels))
    return pd.concat(frames)
