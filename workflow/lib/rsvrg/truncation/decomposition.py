"""As many singular triplets as a truncation rule needs, by the cheapest route."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Operator, check_entries
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import full_svd, randomized_svd, stable_rank
from rsvrg.truncation.lanczos import Lanczos
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.whiteness import correlation

EXACT_ENTRIES = 4_000_000  # up to here a matrix is small, and its full SVD takes seconds
QUICK_SIDE = 400  # from here on, a small matrix is worth a try of its leading triplets alone
FALLING_RANK = 16  # the largest stable rank for which they are tried
RANDOMIZED_RANK = 128  # the last rank tried before Lanczos takes over
FIRST_RANK, LANCZOS_RANK = 32, 1200
LANCZOS_ENTRIES = MAX_ENTRIES // 4  # in the two bases together
SPECTRUM_DROP = 10  # the last triplet must lie this far below the last one kept
STEADY = (1e-9, 0.02)  # bounds on the relative change in x between two ranks that ends the growth

Rule = Callable[[Picard], int]


@dataclass(frozen=True)
class Decomposition:
    spectrum: Spectrum
    picard: Picard
    truncation: int
    kind: str  # "exact", "randomized" or "lanczos"
    settled: bool = True  # False if the rank limit came first

    @property
    def kept(self) -> Spectrum:
        return self.spectrum.head(self.truncation)


class Decomposer:
    """Keeps what it has computed of one matrix, for the next right-hand side.

    `to_x` maps right vectors to the user's unknowns, if those are not the matrix's own.
    """

    def __init__(
        self, matrix: Operator, svd: str, to_x: Callable[[Array], Array] | None = None
    ) -> None:
        n, m = matrix.shape
        self.matrix, self.svd, self.to_x = matrix, svd, to_x
        self.lengths: dict[tuple[str, int], Array] = {}
        # The triplets of a thin dense matrix cost no more than a few products with it.
        thin = isinstance(matrix, np.ndarray) and min(n, m) <= 1000
        self.small = svd == "exact" or (svd == "auto" and (n * m <= EXACT_ENTRIES or thin))
        self.leading: Callable[[int], Spectrum] = cache(partial(randomized_svd, matrix))
        self.whole: Callable[[], Spectrum] = cache(partial(full_svd, matrix))

    @property
    def exact(self) -> Spectrum:
        check_entries("the exact SVD", math.prod(self.matrix.shape))
        return self.whole()

    @cached_property
    def falls(self) -> bool:
        """Whether a few triplets may be enough."""
        return self.svd == "randomized" or stable_rank(self.matrix) <= FALLING_RANK

    def decompose(
        self,
        data: Array,
        rule: Rule | int,
        noise_level: float | None,
        report: Callable[[int], None],
        leading_suffice: bool = False,
    ) -> Decomposition:
        """Find the triplets and J. `rule` may be J itself; `report` is told each rank tried."""
        n, m = self.matrix.shape

        def judged(spectrum: Spectrum, kind: str) -> Decomposition:
            report(spectrum.rank)
            picard = Picard.of(spectrum, data, noise_level)
            if self.to_x:
                if (key := (kind, spectrum.rank)) not in self.lengths:
                    self.lengths[key] = np.linalg.norm(self.to_x(spectrum.right), axis=0)
                picard = replace(picard, lengths=self.lengths[key], regression=False)
            level = rule(picard) if callable(rule) else min(rule, spectrum.rank)
            return Decomposition(spectrum, picard, level, kind)

        def randomized(largest: int) -> Decomposition | None:
            rank = FIRST_RANK
            while self.falls and rank <= largest:
                found = judged(spectrum := self.leading(rank), "randomized")
                complete = spectrum.rank < rank or spectrum.rank == min(n, m)
                below = SPECTRUM_DROP * spectrum.values[-1] <= found.kept.values[-1]
                if complete or below or (self.small and 2 * found.truncation + 12 <= rank):
                    return found
                rank *= 2
            return None

        if self.small:
            if self.svd == "auto" and leading_suffice and min(n, m) >= QUICK_SIDE:
                found = randomized(2 * FIRST_RANK)
                # What the leading triplets leave of y counts as noise, so it has to look like it.
                if found and noise_level != 0 and _leaves_noise(found.spectrum, data):
                    return found
            return judged(self.exact, "exact")
        if not callable(rule):
            rank = min(2 * rule + 16, n, m)
            check_entries(f"truncation {rule}", 4 * rank * (n + m))
            return judged(self.leading(rank), "randomized")
        affordable = LANCZOS_ENTRIES // (n + m)
        return randomized(min(RANDOMIZED_RANK, affordable)) or _by_lanczos(
            self.matrix, data, rule, noise_level, min(LANCZOS_RANK, affordable), report
        )


def _leaves_noise(spectrum: Spectrum, data: Array) -> bool:
    return not correlation(data - spectrum.left @ (spectrum.left.T @ data))


def _by_lanczos(
    matrix: Operator,
    data: Array,
    rule: Rule,
    noise_level: float | None,
    max_rank: int,
    report: Callable[[int], None],
) -> Decomposition:
    lanczos, previous, rank = Lanczos(matrix, data, max_rank), np.zeros(max_rank), FIRST_RANK
    while True:
        small, picard = lanczos.grow(min(rank, max_rank), noise_level)
        report(small.rank)
        level = rule(picard)
        x = np.zeros(max_rank)
        x[: len(small.right)] = (
            small.right[:, :level] @ (picard.coefficients / small.values)[:level]
        )
        # With a cut, x need be no steadier than the noise makes it.
        noise = 10 * picard.delta / picard.data_norm if level < small.rank else 0.0
        steady = np.linalg.norm(x - previous) <= np.clip(noise, *STEADY) * np.linalg.norm(x)
        settled = lanczos.main.exhausted or bool(steady)
        if settled or rank >= max_rank:
            return Decomposition(lanczos.expand(small), picard, level, "lanczos", settled)
        previous, rank = x, rank * 3 // 2
