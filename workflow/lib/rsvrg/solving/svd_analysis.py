"""The analysis of a system that is small, or whose singular values fall quickly.

With A = Σ σ_j ψ_j φ_jᵀ and b_j = ⟨ψ_j, y⟩, the answer at the truncation level J is

    x_J = Σ_{j≤J} (b_j/σ_j) φ_j

and one posterior over the b_j weighs all levels. A few leading triplets from a randomized SVD
(Halko, Martinsson and Tropp 2011) stand for all if they reach well past J, and σ_j still falls
there. Any signal in the rest should then be below the noise, and `leaves_signal` checks that it is.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Operator, check_entries
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import falls_quickly, full_svd, is_small, randomized_svd
from rsvrg.solving.analysis import Data, TripletAnalysis, is_white
from rsvrg.solving.column_analysis import GradedRegression
from rsvrg.solving.examples import Learned, LearnedPicard
from rsvrg.solving.leftover import is_large_beyond
from rsvrg.solving.thresholds import FAR
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import Rule, auto

RANKS = (24, 48, 96)  # of the randomized SVDs; more cost as much as iterating
SKETCHED_SHARE = 0.1  # of a small matrix's triplets; more save little, and leave too little to test
FALL = 2  # of σ over the second half of the triplets, as where σ_j falls like 1/j or faster
LAST_FALL = 1.2  # over their last quarter; without it, one gap would pass for a steady fall
FEW = 10  # coefficients or frequencies, whose mean square is steady enough to compare
RISE = 30  # of such a mean square, which chance does not give
SKETCH_COPIES = 4  # a randomized SVD holds about this many arrays the size of its triplets


class SvdAnalysis(TripletAnalysis):
    """The analysis from singular triplets.

    Parameters
    ----------
    spectrum : Spectrum
        The triplets.
    model : Model
        The model of their coefficients.
    data : Data
    sketched_rank : int or None
        The number of triplets that a randomized SVD was asked for, or None for the exact SVD.
    """

    has_true_triplets = True
    picard_class = Picard

    def __init__(
        self, spectrum: Spectrum, model: Model, data: Data, sketched_rank: int | None
    ) -> None:
        super().__init__(self.picard_class.of(spectrum, data.values, model=model), data)
        self._spectrum = spectrum
        if sketched_rank is None:
            self.kind = "exact"
            self.is_complete = True
        else:
            self.kind = "randomized"
            largest_rank = min(len(spectrum.left), len(spectrum.right))
            self.is_complete = spectrum.rank < sketched_rank or sketched_rank >= largest_rank

    def truncated(self, level: int) -> Array:
        return self._spectrum.head(level).solve(self.data.values)

    def spectrum(self, level: int | None = None) -> Spectrum:
        return self._spectrum.head(level or self._spectrum.rank)

    def coordinates(self, z: Array) -> Array:
        return z @ self._spectrum.right

    def stands_for_all(self) -> bool:
        """Whether the triplets reach twice as far as J, and σ_j falls up to their end."""
        if self.is_complete:
            return True
        values = self.picard.values
        if 2 * self._best_level > len(values):
            return False
        halfway = values[len(values) // 2 - 1]
        three_quarters = values[3 * len(values) // 4 - 1]
        return bool(halfway >= FALL * values[-1] and three_quarters >= LAST_FALL * values[-1])

    def leaves_signal(self, matrix: Operator) -> bool:
        """Whether the part of y that x_J does not fit holds more than noise."""
        if self.is_complete:
            return False
        picard = self.picard
        level = self._best_level
        if not is_white(self._residual(level)):
            # Correlated noise weakens with the frequency, and so is largest just after J.
            after_level = np.mean(picard.coefficients[level : level + FEW] ** 2)
            if _loudest_band(self._residual(level + FEW)) > RISE * after_level:
                return True

        if is_white(picard.rest):
            rest_energy = float(picard.rest @ picard.rest)
            noise_variance = rest_energy / max(picard.model.outside_dimensions, 1)
        else:
            noise_variance = float(np.mean(picard.coefficients[level:] ** 2))
        threshold = FAR**2 * noise_variance
        return is_large_beyond(matrix, self._spectrum.left, picard.rest, threshold)

    def _residual(self, level: int) -> Array:
        """y - Ax_J, for J = `level`."""
        fitted = self._spectrum.left[:, :level] @ self.picard.coefficients[:level]
        return self.data.values - fitted

    @cached_property
    def _best_level(self) -> int:
        return self.level(auto)


def _loudest_band(residual: Array) -> float:
    """The largest mean power of a few neighbouring frequencies along the rows."""
    from scipy.fft import dct

    power = dct(residual, norm="ortho") ** 2
    return float(np.convolve(power, np.ones(FEW) / FEW).max())


class LearnedAnalysis(SvdAnalysis):
    """The analysis with examples. They give the size of the signal, but not of the noise."""

    picard_class = LearnedPicard

    @cached_property
    def strength(self) -> float:
        """The noise's standard deviation, which makes Tikhonov's answer the posterior's mean."""
        if self.data.delta == 0:
            return 0.0
        return self.posterior.delta / math.sqrt(self.data.size)

    @property
    def residual(self) -> Array:
        """The residual of Tikhonov's answer with that λ."""
        picard = self.picard
        unfitted_shares = self.strength**2 / (picard.values**2 + self.strength**2)
        return picard.rest + self._spectrum.left @ (unfitted_shares * picard.coefficients)

    @property
    def remoteness(self) -> float:
        """How many standard deviations y lies from the examples' mean, in their main directions.

        Those are the first half of the directions that stand above the noise. The examples
        understate the spread along the later ones.
        """
        values = self.picard.values
        noise_std = self.critical_posterior.delta / math.sqrt(self.data.size)
        scores = self.picard.coefficients / np.hypot(values, noise_std)
        main_directions = 1 + np.sum(values > noise_std) // 2
        return float(np.sqrt(np.mean(scores[:main_directions] ** 2)))


class Decomposer:
    """Computes as many triplets of one matrix as the data need, and keeps them for the next y.

    Parameters
    ----------
    form : StandardForm
    svd : {"auto", "exact", "randomized"}
        The keyword of `solve`.

    Attributes
    ----------
    is_small : bool
        The exact SVD is affordable, or was asked for.
    whole, leading : callable
        They give the exact SVD, and a randomized one of some rank. The contest replaces them, to
        time each only once.
    """

    def __init__(self, form: StandardForm, svd: str) -> None:
        self._analysis_class = SvdAnalysis
        if isinstance(form, Learned):
            self._analysis_class = LearnedAnalysis
            svd = "exact"
        self._form = form
        self._svd = svd
        self._models: dict[tuple[int | None, int], Model] = {}

        self.is_small = svd == "exact" or (svd == "auto" and is_small(form.matrix))
        self.whole: Callable[[], Spectrum] = cache(partial(full_svd, form.matrix))
        self.leading: Callable[[int], Spectrum] = cache(partial(randomized_svd, form.matrix))

    @cached_property
    def regression(self) -> GradedRegression | None:
        """The matrix as a regression on columns in different units, if it is one."""
        return GradedRegression.of(self._form.matrix)

    def analyse(self, data: Data, rule: Rule | int, *, all_triplets: bool) -> SvdAnalysis | None:
        """Analyse one right-hand side.

        Parameters
        ----------
        data : Data
        rule : callable or int
            The rule for the truncation level, or that level itself.
        all_triplets : bool
            Take the exact SVD of a small matrix, even if the leading triplets would tell J.

        Returns
        -------
        SvdAnalysis or None
            None if the matrix is large, and no affordable number of triplets stands for all.
        """
        if not self.is_small:
            return self._of_large(data, rule)
        needs_only_level = rule is auto and data.delta != 0 and not all_triplets
        return self._of_small(data, may_sketch=self._svd == "auto" and needs_only_level)

    def _of_small(self, data: Data, *, may_sketch: bool) -> SvdAnalysis:
        shape = self._form.matrix.shape
        if may_sketch:
            for analysis in self._sufficient_sketches(data, SKETCHED_SHARE * min(shape)):
                if is_white(analysis.picard.rest):
                    return analysis
        check_entries("the exact SVD", math.prod(shape))
        return self._analysis(data, sketched_rank=None)

    def _of_large(self, data: Data, rule: Rule | int) -> SvdAnalysis | None:
        """The data alone decide if triplets serve, so a J that is passed back means the same."""
        triplet_length = sum(self._form.matrix.shape)
        affordable_rank = MAX_ENTRIES / SKETCH_COPIES / triplet_length
        analysis = next(self._sufficient_sketches(data, affordable_rank), None)
        if analysis is None:
            return None
        if analysis.is_complete or callable(rule) or rule <= len(analysis.picard.values):
            return analysis

        rank = 2 * rule
        check_entries(f"truncation {rule}", SKETCH_COPIES * rank * triplet_length)
        return self._analysis(data, rank)

    def _sufficient_sketches(self, data: Data, largest_rank: float) -> Iterator[SvdAnalysis]:
        """The analyses from randomized SVDs whose triplets stand for all, smallest first."""
        for rank in RANKS:
            if rank <= largest_rank and self._sketching_can_pay:
                analysis = self._analysis(data, rank)
                if analysis.stands_for_all() and not analysis.leaves_signal(self._form.matrix):
                    yield analysis

    @cached_property
    def _sketching_can_pay(self) -> bool:
        return self._svd == "randomized" or falls_quickly(self._form.matrix)

    def _analysis(self, data: Data, sketched_rank: int | None) -> SvdAnalysis:
        spectrum = self.whole() if sketched_rank is None else self.leading(sketched_rank)
        key = (sketched_rank, data.size)
        if key not in self._models:
            self._models[key] = Model.of(spectrum, data.size, self._form.lengths(spectrum.right))
        return self._analysis_class(spectrum, self._models[key], data, sketched_rank)
