"""The bounds on the step in the paper's Theorem 2.1, and the true limit on SVRG's step.

The theorem bounds the mean squared error if c₀ < C̄₀, and the error of every run if c₀ < C₀:

    C̄₀ = max(1 / (3‖A‖ √(5LM/n)), 1 / (9L (15 + 7 ln M)))
    C₀ = 1 / (14² √L M ‖A‖ ln(2e² n √L / ‖A‖))

Here A has n rows, L is the largest squared norm of a row, and M the length of the inner loop.
"""

import math

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.moments.stability import stability_limit


def bound_in_mean(norm: float, L: float, n: int, M: int) -> float:
    """Compute the paper's C̄₀, where `norm` is ‖A‖."""
    first = 1 / (3 * norm * math.sqrt(5 * L * M / n))
    second = 1 / (9 * L * (15 + 7 * math.log(M)))
    return max(first, second)


def uniform_bound(norm: float, L: float, n: int, M: int) -> float:
    """Compute the paper's C₀, where `norm` is ‖A‖."""
    logarithm = math.log(2 * math.e**2 * n * math.sqrt(L) / norm)
    return 1 / (14**2 * math.sqrt(L) * M * norm * logarithm)


def step_at_the_bound(matrix: Array) -> float:
    """Compute C̄₀ for a small matrix, with M = 2n."""
    n = len(matrix)
    L = squared_row_norms(matrix).max()
    norm = float(np.linalg.norm(matrix, 2))
    return bound_in_mean(norm, L, n, inner_steps(n))


def step_bounds(experiment: Experiment) -> pd.DataFrame:
    """Set the study's step beside the theorem's bounds.

    Returns
    -------
    DataFrame
        One row. `c` is 1/L, `c0` the study's step, `bound_in_mean` C̄₀ and `bound_uniform` C₀.
        `landweber_steps_at_uniform` says how far all the study's epochs would get at the step C₀.
    """
    matrix = experiment.system.matrix
    norm = experiment.system.spectrum.values[0]
    n = len(matrix)
    L = squared_row_norms(matrix).max()
    M = inner_steps(n)

    uniform = uniform_bound(norm, L, n, M)
    steps = experiment.config.max_epochs * epoch_steps(n, n)
    row = {
        "problem": experiment.problem,
        "c": 1 / L,
        "c0": experiment.settings.step_factor / L,
        "bound_in_mean": bound_in_mean(norm, L, n, M),
        "bound_uniform": uniform,
        # A step of SVRG moves its mean as c₀‖A‖²/n steps of Landweber's method would.
        "landweber_steps_at_uniform": steps * uniform * norm**2 / n,
    }
    return pd.DataFrame([row])


def stability(experiment: Experiment) -> pd.DataFrame:
    """Find the largest c₀L at which SVRG, with the paper's M, is stable in the mean square."""
    spectrum = experiment.system.spectrum
    n = len(spectrum.left)
    limit = stability_limit(spectrum.left * spectrum.values, inner_steps(n))
    return pd.DataFrame([{"problem": experiment.problem, "limit": limit}])
