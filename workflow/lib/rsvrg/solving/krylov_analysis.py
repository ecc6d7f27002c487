"""The analysis of a large system whose singular values fall slowly, as a scan's do.

The answer at level k is the iterate after k steps of conjugate gradients:

    x_k = argmin ‖Ax - y‖ over span{Aᵀy, (AᵀA)Aᵀy, ..., (AᵀA)^(k-1) Aᵀy}

The steps come from Golub and Kahan's bidiagonalization (1965), which also gives a small matrix B.
Its singular triplets are *Ritz triplets*: each stands for a cluster of true ones. Three runs go
side by side:

- One on y. It gives the iterates, the Ritz triplets, and y's coefficient on each.
- One on random signs. It counts how much white noise each cluster takes in. With these counts the
  posterior can read the Ritz triplets as it reads true ones.
- One without a tenth of the rows, for `cross_validation`.
"""

from dataclasses import replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import above_rounding, thin_svd
from rsvrg.solving.analysis import Data, TripletAnalysis
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import Posterior
from rsvrg.truncation.rules import Rule, auto

GAP = 3  # the last two Ritz values of a spectrum with no gap stand as 3 to 1 at most
TINY = 1e-300  # keeps a quotient finite


class KrylovAnalysis(TripletAnalysis):
    """The analysis from the steps that two runs have taken so far.

    Parameters
    ----------
    form : StandardForm
    on_data, on_signs : Lanczos
        The run on y, and the run on random signs.
    data : Data

    Attributes
    ----------
    steps : int
        The number of steps.
    residuals : array
        In row k - 1, the coefficients of y - Ax_k on the Ritz triplets.
    """

    kind = "lanczos"
    has_true_triplets = False

    def __init__(self, form: StandardForm, on_data: Lanczos, on_signs: Lanczos, data: Data) -> None:
        all_ritz, coefficients = on_data.quadrature()
        cluster_sizes = _cluster_sizes(all_ritz.values, on_signs, data.size)

        self.steps = on_data.steps
        self._matrix = form.matrix
        self._basis = on_data.basis[: all_ritz.rank]  # of the Krylov space, as rows
        self._iterates = on_data.iterates()  # in that basis, with a row for each level
        self._ritz = _within_range(all_ritz)
        self.residuals = coefficients - self._iterates @ all_ritz.right * all_ritz.values

        rank = self._ritz.rank
        lengths = form.lengths(self._basis.T, self._ritz.right)
        model = Model(self._ritz.values, cluster_sizes[:rank], data.size, lengths=lengths)
        self._iterate_coefficients = self._iterates @ self._ritz.right * model.vector_norms
        outside = np.append(coefficients[rank:], 0)
        super().__init__(Picard(model, coefficients[:rank], outside), data)

    def centre_on(self, level: int, held_out_misfit: float) -> None:
        """Replace the posterior by one that is centred on the cross-validated iterate x_k.

        Its variance is ‖x_k - x_{k/2}‖², so the true x is taken to be as far from x_k as the
        iterate after half as many steps is. Its δ² is the product of the misfits of the held-out
        and of the fitted rows, since a fit takes as much noise off the one as it adds to the other.

        Parameters
        ----------
        level : int
            k.
        held_out_misfit : float
            The misfit of the held-out rows at x_k, scaled up to all rows.
        """
        x = self._iterate_coefficients[level - 1]
        halfway = self._iterate_coefficients[level // 2 - 1] if level > 1 else 0.0
        variance = np.sum((x - halfway) ** 2)
        squared_delta = held_out_misfit * np.linalg.norm(self.residuals[level - 1])
        self.posterior = Posterior.around(x, variance, squared_delta)
        self.critical_posterior = self.posterior

    @cached_property
    def classical_picard(self) -> Picard:
        """Made-up triplets, whose truncations are like the iterates in all that a rule looks at.

        That is the norm of the residual, the norm of x, and the degrees of freedom of the fit.
        """
        model = self.picard.model
        squared_misfits = np.sum(self.residuals**2, axis=1)
        misfit_falls = -np.diff(squared_misfits, prepend=self.picard.data_norm**2)
        coefficients = np.sqrt(np.maximum(misfit_falls, TINY))

        norm_rises = np.diff(np.sum(self._iterates**2, axis=1), prepend=0)
        values = coefficients / np.sqrt(np.maximum(norm_rises, TINY))

        fitted = self._iterates @ self._ritz.right * model.values
        fitted_shares = np.clip(fitted / (self.picard.coefficients + TINY), 0, 1)
        degrees_of_freedom = fitted_shares @ model.counts
        counts = np.diff(degrees_of_freedom, prepend=0)

        return Picard(Model(values, counts, model.size), coefficients, self.residuals[-1])

    def level(self, rule: Rule | int) -> int:
        steps = len(self._iterates)
        if rule is auto:
            # Signal in the last Ritz triplet is out of reach of every step so far.
            last_wanted_triplet = self.posterior.best(self.posterior.truncation_errors)
            if last_wanted_triplet == steps:
                return steps
        return super().level(rule)

    def errors(self, posterior: Posterior) -> Array:
        return posterior.errors(self._iterate_coefficients)

    def truncated(self, level: int) -> Array:
        return self._iterates[level - 1] @ self._basis

    def spectrum(self, level: int | None = None) -> Spectrum:
        # The last vector of the basis is for the next step, so no iterate has it yet.
        basis = self._basis[: level or -1].T
        projected = thin_svd(self._matrix @ basis)
        return replace(projected, right=basis @ projected.right)

    def coordinates(self, z: Array) -> Array:
        return self._basis @ z @ self._ritz.right


def _within_range(ritz: Spectrum) -> Spectrum:
    """Drop a last Ritz value that has gathered all outside A's range, and has fallen away to 0."""
    if ritz.rank > 1 and GAP * ritz.values[-1] < ritz.values[-2]:
        ritz = ritz.head(ritz.rank - 1)
    return above_rounding(ritz)


def _cluster_sizes(ritz_values: Array, on_signs: Lanczos, size: int) -> Array:
    """Estimate how many of the `size` directions of y each Ritz value stands for.

    Random signs have the same energy in every direction. So the energy at each Ritz value of their
    own run counts the directions near it. That count is shared between the two nearest of
    `ritz_values`, and each of those stands for at least one direction.
    """
    nodes, coefficients = on_signs.quadrature()
    indices = np.arange(len(ritz_values))
    places = np.interp(-(nodes.values**2), -(ritz_values**2), indices)
    shares = np.maximum(1 - np.abs(places - indices[:, None]), 0)

    counts = shares @ coefficients**2 * size / (coefficients @ coefficients)
    beyond_one = np.maximum(counts - 1, 1e-9)
    directions_left = max(0, size - len(ritz_values))
    return 1 + beyond_one * directions_left / beyond_one.sum()
