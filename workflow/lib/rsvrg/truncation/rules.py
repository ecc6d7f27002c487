"""Rules for the truncation level J. Each keeps at least one triplet."""

from collections.abc import Callable

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.discrepancy import DISCREPANCY_FACTOR
from rsvrg.truncation.picard import Picard


def paper_threshold(
    norm: float,
    data_norm: Array | float,
    size: float,
    delta: Array | float,
    smoothness: Array | float,
    c1: Array | float,
) -> Array:
    """The paper's a δ^b. `smoothness` is ν + ν_e, and `data_norm` is ‖y†‖."""
    b = 1 / (1 + 2 * smoothness)
    return norm / data_norm * size ** (smoothness * b) * np.power(delta / c1, b)


def count_above(values: Array, threshold: Array) -> Integers:
    return np.maximum(1, np.searchsorted(-values, -threshold, side="right"))


def paper(picard: Picard, smoothness: float, c1: float) -> int:
    """The paper's a priori rule, with ‖y‖ for the unknown ‖y†‖."""
    threshold = paper_threshold(
        picard.values[0], picard.data_norm, picard.size, picard.delta, smoothness, c1
    )
    return int(count_above(picard.values, threshold))


def first_fit(residuals: Array, delta: Array | float) -> Integers:
    """For each column, the first J whose residual is at most τδ; one past the last if none is."""
    return 1 + np.sum(residuals > DISCREPANCY_FACTOR * delta, axis=0)


def discrepancy(picard: Picard) -> int:
    """The discrepancy principle. It keeps all triplets if even they do not fit the data."""
    return min(int(first_fit(picard.residuals, picard.delta)), len(picard.values))


def gcv(picard: Picard) -> int:
    """Generalized cross-validation: minimise ‖Ax_J - y‖/(n - J)."""
    free = picard.size - np.cumsum(picard.model.counts)
    return int(np.argmin(np.where(free >= 1, picard.residuals / np.maximum(free, 1), np.inf))) + 1


def lcurve(picard: Picard) -> int:
    """The corner of (log ‖Ax_J - y‖, log ‖x_J‖), as the minimum of the two norms' product.

    The residual of a square system drops to 0 at the very end, which is no corner.
    """
    norms = np.sqrt(np.cumsum((picard.coefficients / picard.values) ** 2))
    usable = (np.cumsum(picard.model.counts) <= 0.9 * picard.size) & (norms > 0)
    return int(np.argmin(np.where(usable, picard.residuals * norms, np.inf))) + 1


def auto(picard: Picard) -> int:
    """The J with the least expected log error under the posterior."""
    if picard.noise_level == 0:
        return len(picard.values)
    return picard.posterior.best(picard.posterior.truncation_errors) + 1


Rule = Callable[[Picard], int]
RULES: dict[str, Rule] = {
    "auto": auto,
    "discrepancy": discrepancy,
    "gcv": gcv,
    "lcurve": lcurve,
}
