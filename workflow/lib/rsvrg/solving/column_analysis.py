"""The analysis of a large regression whose columns are in very different units.

Conjugate gradients on such a matrix need thousands of steps. With each column scaled to the norm 1
they reach the least-squares solution in a few dozen. The columns are then far from parallel, so
each can stand for a singular triplet:

    σ_j ≈ ‖a_j‖/g,   b_j ≈ σ_j x_j

Here x is the least-squares solution, and g is the factor by which the columns' overlap raises its
noise. A second run, on random signs, measures g. The answer at the truncation level J is the
least-squares solution on the J largest columns. The analysis is our own.
"""

from collections.abc import Callable

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.preconditioning import Preconditioned, recovers, unevenness
from rsvrg.linalg.scaling import column_norms
from rsvrg.solving.analysis import MEDIAN_OF_NORMAL, Analysis, Data
from rsvrg.truncation.columns import Columns
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import EXACT_ENOUGH

LEAST_UNEVENNESS = 30  # of the norms; below this, plain conjugate gradients are quick enough
TEST_STEPS = 150  # in which the scaled columns must give a random x to `EXACT_ENOUGH`
MOST_STEPS = 4 * TEST_STEPS  # at that pace, so many reach rounding
TOLERANCE = 1e-13  # of the gradient, relative to its start
GAIN_TOLERANCE = 1e-3  # the same for the run that measures g


class GradedRegression:
    """A matrix with its columns scaled to the norm 1.

    Attributes
    ----------
    scaled : Preconditioned
    order : array of int
        The nonempty columns, largest first.
    """

    def __init__(self, matrix: Operator, norms: Array) -> None:
        self.matrix = matrix
        self.norms = norms
        self.scaled = Preconditioned(matrix).with_columns_divided(norms)
        self.order = np.argsort(-norms, kind="stable")[: np.count_nonzero(norms)]

    @classmethod
    def of(cls, matrix: Operator) -> "GradedRegression | None":
        """The regression, or None unless the columns are graded, and determine x once scaled."""
        rows, columns = matrix.shape
        if rows <= columns:
            return None
        norms = column_norms(matrix)
        if unevenness(norms) < LEAST_UNEVENNESS:
            return None
        regression = cls(matrix, norms)
        is_determined = recovers(regression.scaled.matrix, norms > 0, EXACT_ENOUGH, TEST_STEPS)
        return regression if is_determined else None

    def singular_values(self) -> Array:
        """‖a_j‖/g, for the columns in their `order`."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], self.matrix.shape[0])
        noise = _least_squares(self.scaled.matrix, signs, GAIN_TOLERANCE)[self.order]
        gain = np.median(np.abs(noise)) / MEDIAN_OF_NORMAL
        return self.norms[self.order] / gain

    def fit_largest(self, count: int, data: Array) -> Array:
        """The least-squares solution on this many of the largest columns."""
        kept_norms = self.norms.copy()
        kept_norms[self.order[count:]] = 0.0
        kept = Preconditioned(self.matrix).with_columns_divided(kept_norms)
        return kept.to_x(_least_squares(kept.matrix, data, TOLERANCE))


class ColumnAnalysis(Analysis):
    """The analysis from the least-squares solution.

    Parameters
    ----------
    regression : GradedRegression
    data : Data
    max_steps : float
        The user's limit on the steps.
    watch : callable
        Gets each step's number and its z. It ends the run by returning True.

    Attributes
    ----------
    steps : int
        The steps that the least-squares solution took.
    """

    kind = "lanczos"
    has_true_triplets = False
    is_complete = True

    def __init__(
        self,
        regression: GradedRegression,
        data: Data,
        max_steps: float,
        watch: Callable[[int, Array], bool],
    ) -> None:
        self._regression = regression
        self._least_squares = self._run(data.values, max_steps, watch)

        values = regression.singular_values()
        columns = Columns(are_determined=True, are_graded=True)
        model = Model(values, np.ones(len(values)), data.size, columns=columns)
        coefficients = values * self.coordinates(self._least_squares)
        residual = data.values - regression.matrix @ self._least_squares
        super().__init__(Picard(model, coefficients, residual), data)

    def truncated(self, level: int) -> Array:
        if level == len(self.picard.values):
            return self._least_squares
        return self._regression.fit_largest(level, self.data.values)

    def coordinates(self, z: Array) -> Array:
        return z[self._regression.order]

    def _run(self, data: Array, max_steps: float, watch: Callable[[int, Array], bool]) -> Array:
        """Find the least-squares solution, and set `steps`, and `reason` if it is cut short."""
        scaled = self._regression.scaled
        run = ConjugateGradients(scaled.matrix, data)
        self.steps = 0
        while self.reason == "direct" and not run.has_converged(TOLERANCE):
            run.step()
            self.steps += 1
            if watch(self.steps, scaled.to_x(run.x)):
                self.reason = "callback"
            elif self.steps + 1 > max_steps:
                self.reason = "epoch_limit"
            elif self.steps == MOST_STEPS:
                self.reason = "rank_limit"
        return scaled.to_x(run.x)


def _least_squares(matrix: Operator, data: Array, tolerance: float) -> Array:
    run = ConjugateGradients(matrix, data)
    for _ in range(MOST_STEPS):
        if run.has_converged(tolerance):
            break
        run.step()
    return run.x
