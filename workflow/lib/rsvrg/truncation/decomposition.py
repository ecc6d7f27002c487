"""As many singular triplets as a truncation rule needs, by the cheapest route."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Operator, check_entries
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import full_svd, growing_svd, randomized_svd
from rsvrg.truncation.lanczos import Lanczos
from rsvrg.truncation.picard import Picard

EXACT_ENTRIES = 4_000_000  # up to here a matrix is small, and its full SVD takes seconds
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


def decompose(
    matrix: Operator,
    data: Array,
    rule: Rule | int,
    noise_level: float | None,
    svd: str,
    report: Callable[[int], None],
) -> Decomposition:
    """`rule` may be J itself. `report` hears of each rank that has been computed."""
    n, m = matrix.shape

    def judged(spectrum: Spectrum, kind: str) -> Decomposition:
        report(spectrum.rank)
        picard = Picard.of(spectrum, data, noise_level)
        level = rule(picard) if callable(rule) else min(rule, spectrum.rank)
        return Decomposition(spectrum, picard, level, kind)

    # The triplets of a thin dense matrix cost no more than a few products with it.
    thin = isinstance(matrix, np.ndarray) and min(n, m) <= 1000
    if svd == "exact" or (svd == "auto" and (n * m <= EXACT_ENTRIES or thin)):
        check_entries("the exact SVD", n * m)
        return judged(full_svd(matrix), "exact")
    if not callable(rule):
        rank = min(2 * rule + 16, n, m)
        check_entries(f"truncation {rule}", 4 * rank * (n + m))
        return judged(randomized_svd(matrix, rank), "randomized")
    affordable = LANCZOS_ENTRIES // (n + m)
    for spectrum, complete in growing_svd(matrix, min(RANDOMIZED_RANK, affordable)):
        found, values = judged(spectrum, "randomized"), spectrum.values
        if complete or SPECTRUM_DROP * values[-1] <= values[found.truncation - 1]:
            return found
    return _by_lanczos(matrix, data, rule, noise_level, min(LANCZOS_RANK, affordable), report)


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
