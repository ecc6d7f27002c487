"""The route for a system that is small, or whose singular values fall quickly.

With A = Σ σ_j ψ_j φ_jᵀ and b_j = ⟨ψ_j, y⟩, rung J of the ladder is x_J = Σ_{j≤J} (b_j/σ_j) φ_j, and
one posterior over the b_j weighs the rungs. A few leading triplets stand for all if they reach well
past J, and σ_j still falls there: any signal in the rest is then below the noise.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, check_entries
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import falls_quickly, full_svd, is_small, randomized_svd
from rsvrg.solving.examples import Learned, LearnedPicard
from rsvrg.solving.survey import Data, Survey, is_white
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import Posterior
from rsvrg.truncation.rules import Rule, auto

RANKS = (24, 48, 96)  # of the randomized SVDs; more cost as much as iterating
SKETCHED_SHARE = 0.1  # of a small matrix's triplets; more save little, and leave too little to test
FALL = 2  # of σ over the second half of the triplets, as where σ_j falls like 1/j or faster


class Triplets(Survey):
    reading = Picard

    def __init__(self, spectrum: Spectrum, model: Model, data: Data, rank: int | None) -> None:
        """`rank` is what a randomized SVD was asked for."""
        super().__init__(self.reading.of(spectrum, data.values, model=model), data)
        self._spectrum, self.kind = spectrum, "randomized" if rank else "exact"
        sides = len(spectrum.left), len(spectrum.right)
        self.complete = not rank or spectrum.rank < rank or rank >= min(sides)

    @property
    def rungs(self) -> Picard:
        return self.blind

    def errors(self, posterior: Posterior) -> Array:
        return posterior.truncation_errors

    def truncated(self, level: int) -> Array:
        return self._spectrum.head(level).solve(self.data.values)

    def spectrum(self, level: int | None = None) -> Spectrum:
        return self._spectrum.head(level or self._spectrum.rank)

    def coordinates(self, z: Array) -> Array:
        return z @ self._spectrum.right

    def reach_past_cut(self) -> bool:
        values, rank = self.blind.values, len(self.blind.values)
        return 2 * self.level(auto) <= rank and values[rank // 2 - 1] >= FALL * values[-1]


class LearnedTriplets(Triplets):
    """The examples say how large the signal is, so only the noise is left to find."""

    reading = LearnedPicard

    @cached_property
    def strength(self) -> float:
        return 0.0 if self.data.delta == 0 else self.posterior.delta / math.sqrt(self.data.size)

    @property
    def residual(self) -> Array:
        """That of the answer with this λ."""
        lost = self.strength**2 / (self.blind.values**2 + self.strength**2)
        return self.blind.rest + self._spectrum.left @ (lost * self.blind.coefficients)

    @property
    def remoteness(self) -> float:
        """The leading b_j over their spread. The examples understate that of the later ones."""
        values, noise = self.blind.values, self.belief.delta / math.sqrt(self.data.size)
        scores = self.blind.coefficients / np.hypot(values, noise)
        return float(np.sqrt(np.mean(scores[: 1 + np.sum(values > noise) // 2] ** 2)))


class Decomposer:
    """Keeps what it has computed of one matrix, for the next right-hand side."""

    def __init__(self, form: StandardForm, svd: str) -> None:
        learned = isinstance(form, Learned)
        self.reading, svd = (LearnedTriplets, "exact") if learned else (Triplets, svd)
        self.form, self.matrix, self.svd = form, form.matrix, svd
        self.small = svd == "exact" or (svd == "auto" and is_small(form.matrix))
        self.leading: Callable[[int], Spectrum] = cache(partial(randomized_svd, form.matrix))
        self.whole: Callable[[], Spectrum] = cache(partial(full_svd, form.matrix))
        self._models: dict[tuple[int | None, int], Model] = {}

    def survey(self, data: Data, rule: Rule | int, all_needed: bool) -> Triplets | None:
        """None if the system is for the other route. `all_needed` holds where they are cheap."""
        if self.small:
            if self.svd == "auto" and rule is auto and data.delta != 0 and not all_needed:
                for found in self._sufficient(data, SKETCHED_SHARE * min(self.matrix.shape)):
                    if is_white(found.blind.rest):
                        return found
            check_entries("the exact SVD", math.prod(self.matrix.shape))
            return self._triplets(None, data)
        # The route depends on the data alone, so a J that is passed back means what it meant.
        affordable = MAX_ENTRIES / 4 / sum(self.matrix.shape)
        for found in self._sufficient(data, affordable):
            if found.complete or callable(rule) or rule <= len(found.blind.values):
                return found
            check_entries(f"truncation {rule}", 8 * rule * sum(self.matrix.shape))
            return self._triplets(2 * rule, data)
        return None

    def _sufficient(self, data: Data, most: float) -> Iterator[Triplets]:
        for rank in RANKS:
            if rank <= most and self._falls:
                found = self._triplets(rank, data)
                if found.complete or found.reach_past_cut():
                    yield found

    @cached_property
    def _falls(self) -> bool:
        return self.svd == "randomized" or falls_quickly(self.matrix)

    def _triplets(self, rank: int | None, data: Data) -> Triplets:
        spectrum = self.leading(rank) if rank else self.whole()
        if (key := (rank, data.size)) not in self._models:
            self._models[key] = Model.of(spectrum, data.size, self.form.lengths(spectrum.right))
        return self.reading(spectrum, self._models[key], data, rank)
