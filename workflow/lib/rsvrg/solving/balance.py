"""A better scaled copy of a system, for a run that is too slow on the system as it is.

The speed of an iteration is set by the heaviest rows and columns. Where others are far lighter, it
hardly moves the unknowns that only those see. The *balanced* system is

    RMPu ≈ Rd,   z = Pu.

P evens out the columns. For a regression it standardizes them. Otherwise it undoes what the
weights did to them, as the certainty factors of Fessler and Rogers (1996) do.

R scales the heavy rows down. That changes the fit, so the answer with R is only a start for a run
without it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.concurrency import cached_property
from rsvrg.linalg.preconditioning import Preconditioned, are_uncentred, recovers, unevenness
from rsvrg.linalg.scaling import column_norms, probed_row_norms, row_norms, scale_rows
from rsvrg.solving.analysis import Data
from rsvrg.solving.held_out import holds_signal
from rsvrg.solving.system import System

UNEVEN = 4  # sizes that differ by this factor slow a gradient method by its square
HEAVY_PRODUCT = 15  # of the median; chance alone gives up to 10 among the rows of a scan
ROW_CAP = 2  # a heavy row or block is scaled down to this many times the usual norm
# A regression is standardized if conjugate gradients then reach this error in so many steps.
REGRESSION_ACCURACY = 0.3
REGRESSION_STEPS = 30


@dataclass(frozen=True)
class Balance:
    """MP with its way back to z, and the diagonal of R, which is None if no row is heavy."""

    columns: Preconditioned
    row_factors: Array | None
    is_standardized: bool  # P is that of a regression

    @cached_property
    def matrix(self) -> Operator:
        """RMP."""
        if self.row_factors is None:
            return self.columns.matrix
        return scale_rows(self.columns.matrix, self.row_factors)

    def scaled(self, data: Data) -> Data:
        """Rd. What the user says of the noise does not hold for rows that R has scaled."""
        if self.row_factors is None:
            return data
        values = self.row_factors * data.values
        return Data(values, data.size, explained=0.0, delta=None, delta_from_sigma=None)

    def finds_signal(self, residual: Array, first_copies: Integers) -> bool:
        """`holds_signal` on the balanced system, where heavy rows can hide nothing."""
        if self.row_factors is not None:
            residual = self.row_factors * residual
        return holds_signal(self.matrix, residual, first_copies)


def may_have_heavy_rows(system: System) -> bool:
    """Whether the weights or the rows look uneven. This takes one product, and may miss some."""
    weights = system.weights.of_rows
    if weights is not None and weights.max() >= UNEVEN * weights.min():
        return True
    products = probed_row_norms(system.form.matrix, probes=1)
    return bool(products.max() > HEAVY_PRODUCT * np.median(products[products > 0]))


def find_balance(system: System, blocks: Sequence[Integers] | None) -> Balance | None:
    """Balance the standard form, or return None if it is even already.

    Parameters
    ----------
    system : System
    blocks : list of arrays, or None
        The rows of each block, for a method that takes blocks. None is for conjugate gradients,
        whose regressions `column_analysis` serves.
    """
    plain = Preconditioned(system.form.matrix)
    standardized = _standardized(plain) if blocks else None
    columns = standardized or _without_weights(plain, system) or plain

    row_factors = _row_factors(system, columns.matrix, blocks)
    if columns is plain and row_factors is None:
        return None
    return Balance(columns, row_factors, is_standardized=standardized is not None)


def _standardized(plain: Preconditioned) -> Preconditioned | None:
    """Centred columns of norm 1, if they were not so, and if they then determine x."""
    rows, columns = plain.matrix.shape
    if rows <= columns:
        return None

    norms = column_norms(plain.matrix)
    if unevenness(norms) < UNEVEN and not are_uncentred(plain.matrix, norms):
        return None
    standardized = plain.standardized(norms)
    is_determined = recovers(standardized.matrix, norms > 0, REGRESSION_ACCURACY, REGRESSION_STEPS)
    return standardized if is_determined else None


def _without_weights(plain: Preconditioned, system: System) -> Preconditioned | None:
    """Each column divided by the mean weight of the rows that see it, if those means are uneven."""
    sizes = mean_weights(system)
    return None if sizes is None else plain.with_columns_divided(sizes)


def mean_weights(system: System) -> Array | None:
    """The mean weight of the rows that see each column, or 0; None if those means are even."""
    weights = system.weights.of_rows
    has_penalty = system.form.matrix is not system.whitened
    # With exact data, P would change which of many solutions is found.
    if weights is None or has_penalty or system.options.noise_level == 0:
        return None

    if isinstance(system.matrix, LinearOperator):
        # The squares of the entries cannot be had, but the entries serve if none is negative.
        weighted = system.matrix.T @ weights**2
        unweighted = system.matrix.T @ np.ones(len(weights))
        if min(weighted.min(), unweighted.min()) < 0:
            return None
    else:
        weighted = column_norms(system.whitened) ** 2
        unweighted = column_norms(system.matrix) ** 2

    is_seen = (weighted > 0) & (unweighted > 0)
    means = np.zeros(len(is_seen))
    means[is_seen] = np.sqrt(weighted[is_seen] / unweighted[is_seen])
    if means.max() < UNEVEN * means[is_seen].min(initial=np.inf):
        return None
    return means


def _row_factors(
    system: System, matrix: Operator, blocks: Sequence[Integers] | None
) -> Array | None:
    """Factors that scale down first the heavy rows, and then the blocks that are still heavy."""
    norms = row_norms(matrix)
    # Weights can make most rows heavy. Without them, the light rows are mostly noise.
    factors = _capping_factors(norms, usual_quantile=0.5 if system.weights.of_rows is None else 0.1)
    if blocks:
        capped_norms = factors * norms
        block_norms = np.array([np.linalg.norm(capped_norms[rows]) for rows in blocks])
        block_factors = _capping_factors(block_norms, usual_quantile=0.5)
        for rows, factor in zip(blocks, block_factors, strict=True):
            factors[rows] *= factor
    return None if factors.min() == 1 else factors


def _capping_factors(norms: Array, usual_quantile: float) -> Array:
    """Factors that bring the norms down to a cap, or all 1 if the norms are even."""
    usual = np.quantile(norms[norms > 0], usual_quantile)
    if norms.max() < UNEVEN * usual:
        return np.ones(len(norms))
    cap = ROW_CAP * usual
    return cap / np.maximum(norms, cap)
