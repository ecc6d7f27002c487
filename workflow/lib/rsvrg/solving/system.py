"""The user's A, weights, prior, penalty and examples as one plain problem, the standard form.

    min ‖Mz - d‖², with ‖z‖ small

It takes two steps. The weights W make the noise white: WA(x - prior) = W(y - A prior). Then a
change of variables turns the penalty, or the examples' covariance, into ‖z‖ (Eldén 1982).
"""

from collections.abc import Sequence

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.objective import Monitor
from rsvrg.linalg.quadratic import Quadratic
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.solving.analysis import Data
from rsvrg.solving.bounds import read_bounds
from rsvrg.solving.examples import Learned, read_examples
from rsvrg.solving.leftover import Leftover
from rsvrg.solving.options import Options
from rsvrg.solving.penalty import standard_form
from rsvrg.solving.repeated_rows import EMPTY, count_independent, find_first_copies
from rsvrg.solving.weights import Weights
from rsvrg.truncation.posterior import ROUNDING
from rsvrg.validation import as_vector

MOST_STEPS = 1e9  # of a solver for Tikhonov's problem


class System:
    """All of a problem that does not depend on y.

    Parameters
    ----------
    matrix : array or operator
        A, already checked.
    options : Options
    groups : list of arrays, optional
        Rows of A that belong together in a block.
    row_numbers : array of int, optional
        The number by which the user knows each row, from 1. By default the rows are in order.
    folds_penalty : bool
        If not, the route serves the penalty itself, and z is x - prior.

    Attributes
    ----------
    whitened : array or operator
        WA.
    form : StandardForm
        M, and the way between z and x.
    groups : list of arrays, or None
        The groups, as rows of M.
    first_copies : array
        For each row of WA, the first row that equals it.
    is_filled : array of bool
        For each row of WA, whether it has any entry but 0.
    """

    def __init__(
        self,
        matrix: Operator,
        options: Options,
        groups: Sequence[Integers] | None = None,
        row_numbers: Integers | None = None,
        *,
        folds_penalty: bool = True,
    ) -> None:
        rows, columns = matrix.shape
        self.matrix = matrix
        self.options = options
        self.prior = _read_prior(options.prior, columns)
        self.bounds, self.bounds_are_ambiguous = read_bounds(options.bounds, columns)
        self.row_numbers = np.arange(1, rows + 1) if row_numbers is None else row_numbers
        self.weights = Weights(options.sigma, matrix, self.row_numbers)
        self.whitened = self.weights.whiten(matrix)

        self.form: StandardForm
        self._precision = max(RANK_TOLERANCE, getattr(matrix, "precision", 0.0))
        if not folds_penalty:
            self.form = StandardForm(self.whitened)
        elif options.examples is None:
            self.form = standard_form(
                self.whitened, options.penalty, options.unpenalized, self._precision
            )
        else:
            self.prior, factor = read_examples(options.examples, columns)
            self.form = Learned(self.whitened, factor)
        self.groups = self._in_standard_form(groups) if groups else None

        self.first_copies = find_first_copies(self.whitened)
        self.is_filled = self.first_copies != EMPTY
        if not self.is_filled.any():
            raise InputError("sigma is singular, and A lies off its range. Check the covariance.")
        self.leftover = Leftover(self.whitened, self.is_filled)

    def whiten(self, y: Array) -> Array:
        """W(y - A prior). An empty row says nothing about x, and gets 0."""
        if self.prior.any():
            y = y - self.matrix @ self.prior
        return self.weights.whiten(y) * self.is_filled

    def data(self, y: Array, whitened: Array) -> Data:
        """A right-hand side in standard form, from y and from what `whiten` makes of it."""
        values = self.form.project(whitened)
        rounding = ROUNDING * np.linalg.norm(whitened)
        independent_rows = count_independent(self.first_copies, whitened, float(rounding))
        energy = np.sum(self.weights.whiten(y)[self.is_filled] ** 2)

        # Each row that the standard form has dropped takes its part of the noise with it.
        filled_rows = int(self.is_filled.sum())
        kept_share = self._noisy_rows / filled_rows
        delta = self.options.noise_level
        if delta:
            delta = float(np.sqrt(kept_share * self._squared_noise_in_filled_rows(y, delta)))
        delta_from_sigma = float(np.sqrt(kept_share * filled_rows)) if self.weights.given else None

        return Data(
            values=values,
            size=max(1, independent_rows - self._freely_fitted),
            explained=max(energy - values @ values, 0.0),
            delta=delta,
            delta_from_sigma=delta_from_sigma,
        )

    def finished(self, answer: Array) -> Array:
        """The user's x: an answer with the prior, within the bounds."""
        x = answer + self.prior
        return self.bounds.clip(x) if self.bounds else x

    def quadratic(self, whitened: Array, strength: float, monitor: Monitor) -> Quadratic:
        """Tikhonov's problem in x - prior, for whitened data and this λ."""
        return Quadratic(
            matrix=self.whitened,
            data=whitened,
            L=self.form.L,
            strength=strength,
            max_steps=int(np.clip(self.options.max_epochs, 1, MOST_STEPS)),
            monitor=monitor,
            precision=max(self._precision, getattr(self.matrix, "mismatch", 0.0)),
        )

    def noise_std(self, delta: float) -> float:
        """The standard deviation of the noise in one whitened row, from δ in standard form."""
        return float(delta / np.sqrt(self._noisy_rows))

    @property
    def _freely_fitted(self) -> int:
        """The number of rows that the standard form has dropped, for what no penalty sees."""
        return len(self.is_filled) - self.form.matrix.shape[0]

    @property
    def _noisy_rows(self) -> int:
        """The number of rows that bring noise into the standard form."""
        return max(1, int(self.is_filled.sum()) - self._freely_fitted)

    def _squared_noise_in_filled_rows(self, y: Array, delta: float) -> float:
        """A sound empty row holds noise alone, so its y² comes off δ².

        A faulty one could hold anything, so the filled rows keep at least half of an even share.
        """
        in_empty_rows = y[~self.is_filled]
        remainder = float(delta**2 - in_empty_rows @ in_empty_rows)
        even_share = delta**2 * int(self.is_filled.sum()) / len(y)
        return max(remainder, even_share / 2)

    def _in_standard_form(self, groups: Sequence[Integers]) -> list[Integers]:
        """M lacks the first few rows: those that are freely fitted, or that W ignores."""
        dropped = self.matrix.shape[0] - self.form.matrix.shape[0]
        return [rows[rows >= dropped] - dropped for rows in groups if rows.max() >= dropped]


def _read_prior(prior: object, columns: int) -> Array:
    if prior is None:
        return np.zeros(columns)
    if np.isscalar(prior):
        prior = np.full(columns, prior)
    return as_vector(prior, "prior", columns, "columns")
