"""Rules for the truncation level J, which is the number of singular triplets to keep.

With x_J the truncated-SVD solution, n the number of rows and δ the norm of the noise, they take:

    auto         the J with the least loss under the posterior of `model`; this rule is our own
    discrepancy  the first J with ‖Ax_J - y‖ ≤ τδ (Morozov 1966)
    gcv          the J with the least ‖Ax_J - y‖/(n - J) (Golub, Heath and Wahba 1979)
    lcurve       the J with the least ‖Ax_J - y‖ ‖x_J‖ (Regińska 1996)
    paper        the last J with σ_J ≥ aδ^b (Jin and Zhou, section 4)

Each rule takes the data as a `Picard`, and returns a J of at least 1.
"""

from collections.abc import Callable

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.discrepancy import Discrepancy
from rsvrg.truncation.picard import Picard

# The residual of a square system drops to 0 at the very end, which is no corner of the L-curve. So
# that rule looks only at J up to this share of n.
LCURVE_RANGE = 0.9


def auto(picard: Picard) -> int:
    """Choose the J with the least expected log error, or all triplets if the data are exact."""
    if picard.noise_level == 0:
        return len(picard.values)
    posterior = picard.posterior
    return posterior.best(posterior.truncation_errors) + 1


def discrepancy(picard: Picard) -> int:
    """Choose J by the discrepancy principle, or all triplets if even they do not fit the data."""
    level = int(first_fit(picard.residuals, picard.delta))
    return min(level, len(picard.values))


def gcv(picard: Picard) -> int:
    """Choose J by generalized cross-validation."""
    degrees_of_freedom = picard.size - np.cumsum(picard.model.counts)
    criterion = picard.residuals / np.maximum(degrees_of_freedom, 1)
    return _level_of_minimum(criterion, allowed=degrees_of_freedom >= 1)


def lcurve(picard: Picard) -> int:
    """Choose the J at the corner of the L-curve, which plots ln ‖x_J‖ against ln ‖Ax_J - y‖."""
    solution_norms = np.sqrt(np.cumsum((picard.coefficients / picard.values) ** 2))
    in_range = np.cumsum(picard.model.counts) <= LCURVE_RANGE * picard.size
    criterion = picard.residuals * solution_norms
    return _level_of_minimum(criterion, allowed=in_range & (solution_norms > 0))


def paper(picard: Picard, smoothness: float, c1: float) -> int:
    """Choose J by `paper_threshold`, with ‖y‖ in place of the unknown ‖y†‖."""
    threshold = paper_threshold(
        norm=picard.values[0],
        data_norm=picard.data_norm,
        size=picard.size,
        delta=picard.delta,
        smoothness=smoothness,
        c1=c1,
    )
    return int(count_above(picard.values, threshold))


Rule = Callable[[Picard], int]

# `paper` is not among these, because it needs two more arguments.
RULES: dict[str, Rule] = {
    "auto": auto,
    "discrepancy": discrepancy,
    "gcv": gcv,
    "lcurve": lcurve,
}


def paper_threshold(
    norm: float,
    data_norm: Array | float,
    size: float,
    delta: Array | float,
    smoothness: Array | float,
    c1: Array | float,
) -> Array:
    """Compute the singular value at which the paper truncates.

    That is aδ^b, where b = 1/(1 + 2ν′) and a = (‖A‖/‖y†‖)(n^ν′/c₁)^b.

    Parameters
    ----------
    norm : float
        ‖A‖.
    data_norm : float or array
        ‖y†‖, the norm of the exact data.
    size : float
        n, the number of rows.
    delta : float or array
        δ, the norm of the noise.
    smoothness : float or array
        ν′ = ν + ν_e, the smoothness of the true solution.
    c1 : float or array
        The constant c₁.

    Returns
    -------
    array
        The threshold, in the shape to which the arguments broadcast.
    """
    b = 1 / (1 + 2 * smoothness)
    return norm / data_norm * size ** (smoothness * b) * np.power(delta / c1, b)


def count_above(values: Array, threshold: Array) -> Integers:
    """For each threshold, count the falling `values` that reach it, but give at least 1."""
    return np.maximum(1, np.searchsorted(-values, -threshold, side="right"))


def first_fit(residuals: Array, delta: Array | float) -> Integers:
    """Find the first J that meets the discrepancy principle.

    Parameters
    ----------
    residuals : array
        ‖Ax_J - y‖ in row J - 1, with a column for each right-hand side if there are several.
    delta : float or array
        δ, for each right-hand side.

    Returns
    -------
    int or array of int
        That J, for each right-hand side. It is one past the last J if none meets the principle.
    """
    return Discrepancy(delta).first_met(residuals) + 1


def _level_of_minimum(criterion: Array, allowed: Flags) -> int:
    """The allowed J with the least criterion, or 1 if none is allowed."""
    return int(np.argmin(np.where(allowed, criterion, np.inf))) + 1
