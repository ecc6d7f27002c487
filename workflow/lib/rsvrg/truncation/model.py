"""The model of the data's coefficients b_j = ⟨ψ_j, y⟩, behind J, λ, the noise and the warnings.

    b_j ~ N(0, s² (noise_j + rough_j + K_j (signal_j + error_j)))

signal_j = (σ_j/κ)^p meets the noise at the knee κ. p ≥ 2 says that x's own coefficients do not
grow; p is 1 less for a regression in mixed units and a differential operator, where they may.
K_j is 1, or now and then far more, since real coefficients stand out. Each (κ, p) on a grid is
tried in each of these scenarios:

    white       noise_j = 1, and nothing else.
    correlated  The noise is larger along smooth ψ_j than along rough ones.
    misfit      A drift or a wrong A adds error_j ∝ σ_j^q with q ≤ 1: too slow a fall for any x.
    exact       No noise shows, and x has a rough part: rough_j ∝ σ_j².
    derivative  No noise shows, and the b_j hardly fall with σ_j.

What y has outside the triplets is noise alone, and enters in bands of frequency.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import GRADED

# These were chosen on 630 small everyday systems, and on the contest's flawed data.
POWERS = (2, 2.5, 3, 4, 6)  # p
STANDING_OUT = {1: 0.95, 30: 0.035, 10_000: 0.015}  # K, and its chance
MISFITS = (0, 1 / 3, 2 / 3, 1), (3, 50, 1000)  # q, and the error's variance at the knee
CORRELATIONS = (3, 15, 75), (10, 1000)  # the frequency at which the excess ends, and its height
CORRELATED = 0.1  # that scenario's prior weight; the others have 1
TRUST = 10  # no model is exact, so no group of coefficients counts as more than this many

# These set the resolution: twice as many knees score about the same.
KNEES, GROUPS = 60, 12
LOUD = 1e24  # a variance beside which s² does not show


@dataclass(frozen=True)
class Table:
    """A scenario's variances in units of s², by K, by candidate and by group of coefficients."""

    prior: Array  # ln of each candidate's weight
    wanted: Array  # signal and rough part
    unwanted: Array  # noise and error
    precision: Array  # 1 over the whole variance
    density: Array  # the part of the log likelihood that the data do not change

    @classmethod
    def of(cls, tables: list["Table"], picks: list[Flags]) -> "Table":
        """Some candidates from each table."""
        pairs = list(zip(tables, picks, strict=True))
        return cls(
            prior=np.hstack([table.prior[pick] for table, pick in pairs]),
            wanted=np.hstack([table.wanted[:, pick] for table, pick in pairs]),
            unwanted=np.hstack([table.unwanted[:, pick] for table, pick in pairs]),
            precision=np.hstack([table.precision[:, pick] for table, pick in pairs]),
            density=np.hstack([table.density[:, pick] for table, pick in pairs]),
        )


@dataclass(frozen=True)
class Model:
    """All that does not depend on y, so that many right-hand sides can share it."""

    values: Array  # σ_j
    counts: Array  # singular directions behind each triplet: 1, but more for a Lanczos triplet
    size: float  # independent rows
    left: Array | None = None  # the ψ_j, where they are known
    lengths: Array | None = None  # under a penalty, the norm in x of each right vector
    graded: bool = False  # A is a regression on columns in different units

    @classmethod
    def of(cls, spectrum: Spectrum, size: int = 0, lengths: Array | None = None) -> "Model":
        facts = spectrum.values, np.ones(spectrum.rank), size or len(spectrum.left), spectrum.left
        if lengths is not None:
            return cls(*facts, lengths)
        norms = np.sqrt(spectrum.right**2 @ spectrum.values**2)
        norms = np.sort(norms[norms > 1e-3 * spectrum.values[-1]])  # any other column is empty
        regression = spectrum.rank == len(norms) < facts[2]
        # A kernel may fade at its edge, so the faintest tenth does not count.
        return cls(*facts, graded=bool(regression and norms[-1] > GRADED * norms[len(norms) // 10]))

    def _order(self) -> tuple[bool, bool]:
        """Whether A smooths, so that the ψ_j grow rougher; and whether it differentiates."""
        if self.left is None or len(self.values) < 2:
            return False, False
        roughness = np.sum(np.diff(self.left, axis=0) ** 2, axis=0)
        trend = np.corrcoef(roughness.argsort(), np.arange(len(roughness)))[0, 1]
        return trend > 1 / 2, not self.spare and 10 * roughness[-1] < roughness[0]

    @property
    def gauge(self) -> Array | float:
        """What turns a coefficient into its length in x."""
        return 1.0 if self.lengths is None else self.lengths

    @property
    def spare(self) -> float:
        """The dimensions outside the triplets."""
        return max(0.0, float(np.round(self.size - self.counts.sum())))

    @cached_property
    def starts(self) -> Integers:
        """Where each group begins. Its σ_j are alike, and it is small beside all before it."""
        total, starts = np.cumsum(self.counts), [0]
        while (first := starts[-1]) < len(total):
            small = total[first:] < total[first] * (1 + 1 / GROUPS) - 1
            alike = self.values[first:] > self.values[first] * (1 - 2 / GROUPS)
            starts.append(first + max(1, int(np.sum(small & alike))))
        return np.array(starts[:-1])

    @cached_property
    def bands(self) -> Integers:
        """The first frequency of each band."""
        if self.left is None or len(self.left) <= GROUPS:
            return np.zeros(1, int)
        return np.unique(np.append(0, np.geomspace(4, len(self.left), GROUPS)[:-1].astype(int)))

    @cached_property
    def _tones(self) -> tuple[Array, Array]:
        """The energy by frequency that unit noise has in each group, and outside the triplets."""
        if self.left is None:
            return np.add.reduceat(self.counts, self.starts)[None], np.array([self.spare])
        inside = np.add.reduceat(power(self.left), self.starts, axis=1)
        outside = np.maximum(1 - inside.sum(axis=1), 1e-12)
        return inside, outside * self.spare / outside.sum()

    def _energies(self, spectrum: Array) -> Array:
        """Of noise with this power spectrum, in each group and then in each band."""
        inside, outside = self._tones
        return np.append(spectrum @ inside, np.add.reduceat(spectrum * outside, self.bands))

    @cached_property
    def sizes(self) -> Array:
        """The dimensions in each group, and then in each band."""
        return self._energies(np.ones(len(self._tones[1]))) + 1e-100

    @property
    def weights(self) -> Array:
        """How many coefficients each group counts as. A lone band stands for all that could be."""
        trust = np.full(len(self.sizes), float(TRUST))
        trust[len(self.starts) :] *= GROUPS / len(self.bands)
        return 1 / (1 / self.sizes + 1 / trust)

    @cached_property
    def tables(self) -> list[Table]:
        K, chances = np.transpose(list(STANDING_OUT.items()))[:, :, None, None]
        tables, weights = [], self.weights
        for prior, signal, error, noise, rough in self._scenarios():
            unwanted = np.broadcast_to(noise + K * error, (len(K), *signal.shape))
            wanted = rough + K * signal
            variance = wanted + unwanted
            density = np.log(chances) - weights / 2 * np.log(variance)
            tables.append(Table(np.log(prior), wanted, unwanted, 1 / variance, density))
        return tables

    def _scenarios(self) -> Iterator[tuple[Array, Array, Array | int, Array | int, Array | int]]:
        """Prior weights, then signal, error, noise and rough part, with a row for each (κ, p)."""
        logs = np.add.reduceat(np.log(self.values), self.starts)
        logs /= np.diff(self.starts, append=len(self.values))

        def falling(exponents: Array) -> Array:
            return np.pad(np.exp(np.minimum(exponents, 200)), [(0, 0), (0, len(self.bands))])

        # From "no noise in sight", far below the last σ, to "all noise" above the first.
        below = logs[-1] - np.geomspace(np.log(LOUD) / 2, 0.2, KNEES // 3)
        knees = np.append(below, np.linspace(logs[-1], logs[0] + 1, KNEES - len(below)))
        smoothing, derivative = self._order()
        growing = self.graded or derivative  # x's largest part may then come last
        powers = np.array(POWERS) - growing
        weight = np.repeat(np.gradient(knees), len(powers))
        above = np.repeat(logs - knees[:, None], len(powers), axis=0)  # ln(σ_j/κ)
        signal = falling(np.tile(powers, KNEES)[:, None] * above)
        yield weight, signal, 0, 1, 0
        slow = LOUD * falling(np.outer([-1, 0, 1, 2], logs - logs[-1]))
        if not self.spare:
            yield weight, LOUD * signal, 0, 1, LOUD * falling(2 * above)
            yield np.ones(3), slow[:3], 0, 1, 0
        if self.left is None:  # clusters are too coarse to tell an error's shape from the signal's
            return
        # An error that lasts to the last triplet goes on for as many directions again.
        beyond = min(1, len(self.values) / max(self.spare, 1))
        for q, height in (misfits := [*product(*MISFITS)] * (not growing)):
            error = height * falling(q * above)
            error[:, len(logs) :] = beyond * error[:, [len(logs) - 1]]
            yield weight / len(misfits), height * signal, error, 1, 0
        for end, height in (colors := [*product(*CORRELATIONS)]):
            frequencies = np.arange(len(self._tones[1])) + 0.5
            noise = 1 + self._energies(height / (1 + (frequencies / end) ** 2)) / self.sizes
            if smoothing or self.spare:  # or nothing could tell such noise from a smooth x
                yield weight * CORRELATED / len(colors), noise[0] * signal, 0, noise, 0
            elif derivative:
                yield np.ones(len(slow)), slow * noise, 0, 1, 0


def power(vectors: Array) -> Array:
    """The energy at each frequency along the rows."""
    from scipy.fft import dct

    return dct(vectors, axis=0, norm="ortho") ** 2
