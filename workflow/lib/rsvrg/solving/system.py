"""The user's A, weights, prior, penalty and examples in one form: min ‖Mz - d‖² with ‖z‖ small."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.quadratic import Quadratic
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.solving.bounds import read_bounds
from rsvrg.solving.examples import Learned, read_examples
from rsvrg.solving.leftover import Leftover
from rsvrg.solving.options import Options
from rsvrg.solving.penalty import standard_form
from rsvrg.solving.survey import Data
from rsvrg.solving.weights import Weights
from rsvrg.truncation.posterior import ROUNDING
from rsvrg.validation import as_vector


class System:
    def __init__(self, matrix: Operator, options: Options) -> None:
        (n, m), self.matrix, self.options = matrix.shape, matrix, options
        prior = 0.0 if options.prior is None else options.prior
        prior = np.full(m, prior) if np.isscalar(prior) else prior
        self.prior = as_vector(prior, "prior", m, "columns")
        self.bounds, self.ambiguous = read_bounds(options.bounds, m)
        self.weights = Weights(options.sigma, n)
        self.whitened = self.weights.whiten(matrix)
        precision = max(RANK_TOLERANCE, getattr(matrix, "precision", 0.0))
        self.form: StandardForm
        if options.examples is None:
            penalty = options.penalty, options.unpenalized
            self.form = standard_form(self.whitened, *penalty, precision)
        else:
            self.prior, factor = read_examples(options.examples, m)
            self.form = Learned(self.whitened, factor)
        self.twins = _twins(self.whitened)
        self.leftover = Leftover(self.whitened, self.twins >= 0)
        if self.twins.max() < 0:
            raise InputError("sigma is singular, and A lies off its range. Check the covariance.")

    def whiten(self, y: Array) -> Array:
        """What the prior leaves of y, with white noise. An empty row says nothing, and gets 0."""
        left = y - self.matrix @ self.prior if self.prior.any() else y
        return self.weights.whiten(left) * (self.twins >= 0)

    def data(self, y: Array, whitened: Array) -> Data:
        used, values = self.twins >= 0, self.form.project(whitened)
        rows, fitted = int(used.sum()), len(whitened) - len(values)
        # A row that is given again with the same y brings no new noise.
        twins, entries = self.twins[used], whitened[used]
        unlike = np.abs(entries - whitened[twins]) > ROUNDING * np.linalg.norm(whitened)
        differs = np.isin(twins, twins[unlike])
        size = max(
            1, int(np.count_nonzero(np.bincount(twins[~differs]))) + int(differs.sum()) - fitted
        )
        share = max(1, rows - fitted) / rows
        if delta := self.options.noise_level:
            inside = float(delta**2 - y[~used] @ y[~used])  # a sound empty row holds noise alone
            delta = float(np.sqrt(share * max(inside, delta**2 * rows / len(y) / 2)))
        nominal = float(np.sqrt(share * rows)) if self.weights.given else None
        explained = max(np.sum(self.weights.whiten(y)[used] ** 2) - values @ values, 0.0)
        return Data(values, size, explained, delta, nominal)

    def kept(self, groups: Sequence[Integers]) -> list[Integers]:
        """Groups of A's rows, in the standard form: what it has fitted or ignored comes first."""
        dropped = self.matrix.shape[0] - self.form.matrix.shape[0]
        return [one[one >= dropped] - dropped for one in groups if one.max() >= dropped]

    def quadratic(self, whitened: Array, strength: float) -> Quadratic:
        steps = int(np.clip(self.options.max_epochs, 1, 1e9))
        return Quadratic(self.whitened, whitened, self.form.L, strength, steps)

    def noise_std(self, delta: float) -> float:
        """Of one whitened row, from δ in the standard form."""
        fitted = len(self.twins) - self.form.matrix.shape[0]
        return float(delta / np.sqrt(max(1, np.sum(self.twins >= 0) - fitted)))


def _twins(matrix: Operator) -> Integers:
    """For each row, the first that equals it; -1 for an empty row."""
    one, other = np.random.default_rng(0).standard_normal((matrix.shape[1], 2)).T
    keys = _leading_bits(prints := matrix @ one)
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    twins, alike = np.where(prints != 0, np.arange(len(keys)), -1), counts[group] > 1
    if len(rows := np.flatnonzero(alike & (prints != 0))):  # a second product rules out chance
        again = matrix[rows] @ other if sparse.issparse(matrix) else (matrix @ other)[rows]
        keys = keys[rows] * np.uint64(2**32 + 15) + _leading_bits(again)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        twins[rows] = rows[first[group]]
    return twins


def _leading_bits(products: Array) -> Integers:
    """Equal rows may differ in the rounding of their products, so only these are compared."""
    return np.ascontiguousarray(products).view(np.uint64) >> np.uint64(22)
