"""The groups into which the model pools the data, in the notation of `model`.

There are two kinds of group. A *run* is some consecutive triplets with similar σ_j. A *band* is a
range of frequencies in the part of y outside the triplets, where frequency refers to the cosine
transform along the rows. Bands let the model see whether the noise is correlated. An array with an
entry for each group has the runs first, and then the bands.

A group of n_g dimensions counts as

    w_g = 1 / (1/n_g + 1/TRUST)

observations. That is about n_g for a small group, and never more than TRUST. No candidate is
exactly right, and with its full n_g a large group would outvote all the small ones.
"""

import numpy as np

from rsvrg.arrays import Array, Integers

TRUST = 10  # tuned with the constants of `scenarios`

# A run adds under 1/RESOLUTION to the dimensions up to its start, and its σ_j fall by under
# 2/RESOLUTION. There are at most RESOLUTION bands.
RESOLUTION = 12
FIRST_BAND_WIDTH = 4  # in frequencies; the later bands widen geometrically

# These keep divisions defined where nothing lies outside the triplets.
LEAST_OUTSIDE_SHARE = 1e-12
LEAST_SIZE = 1e-100


class Groups:
    """The runs and bands of one matrix.

    Parameters
    ----------
    values : array
        The singular values σ_j, largest first.
    counts : array
        How many singular directions each triplet stands for.
    left : array or None
        The ψ_j as columns. Without them frequencies cannot be told apart, and there is one band.
    outside_dimensions : float
        The number of dimensions that y has outside the triplets.

    Attributes
    ----------
    run_starts : array of int
        The first triplet of each run, counted from 0.
    run_of_triplet : array of int
        The run to which each triplet belongs.
    log_values : array
        The mean of ln σ_j in each run.
    band_starts : array of int
        The first frequency of each band.
    frequency_count : int
        The number of frequencies in all bands together.
    sizes : array
        n_g, the number of dimensions in each group. It need not be whole.
    weights : array
        w_g, the number of observations that each group counts as.
    """

    def __init__(
        self, values: Array, counts: Array, left: Array | None, outside_dimensions: float
    ) -> None:
        self.run_starts = _run_starts(values, counts)
        run_lengths = np.diff(self.run_starts, append=len(values))
        self.run_of_triplet = np.repeat(np.arange(len(run_lengths)), run_lengths)
        self.log_values = np.add.reduceat(np.log(values), self.run_starts) / run_lengths

        self.frequency_count = 1 if left is None else len(left)
        self.band_starts = _band_starts(self.frequency_count)
        self._outside_dimensions = outside_dimensions

        # White noise of variance 1 puts these energies into each run, and outside the triplets.
        # Both arrays have a row for each frequency.
        if left is None:
            self._white_in_runs = np.add.reduceat(counts, self.run_starts)[None]
            self._white_outside = np.array([outside_dimensions])
        else:
            self._white_in_runs = np.add.reduceat(_power_spectrum(left), self.run_starts, axis=1)
            outside = np.maximum(1 - self._white_in_runs.sum(axis=1), LEAST_OUTSIDE_SHARE)
            self._white_outside = outside * outside_dimensions / outside.sum()

        self.sizes = self.noise_energies(np.ones(self.frequency_count)) + LEAST_SIZE

        # The bands together get the same trust, however few of them there are.
        trust = np.full(len(self.sizes), float(TRUST))
        trust[len(self.run_starts) :] *= RESOLUTION / len(self.band_starts)
        self.weights = 1 / (1 / self.sizes + 1 / trust)

    def noise_energies(self, power: Array) -> Array:
        """The expected squared norm in each group, of noise with this power at each frequency."""
        in_runs = power @ self._white_in_runs
        in_bands = np.add.reduceat(power * self._white_outside, self.band_starts)
        return np.append(in_runs, in_bands)

    def data_energies(self, coefficients: Array, outside: Array) -> Array:
        """The squared norm of y in each group, from its b_j and its part outside the triplets."""
        in_runs = np.add.reduceat(coefficients**2, self.run_starts)
        if self._outside_dimensions > 0:
            in_bands = np.add.reduceat(_power_spectrum(outside), self.band_starts)
        else:
            in_bands = np.zeros(len(self.band_starts))
        return np.append(in_runs, in_bands)


def _run_starts(values: Array, counts: Array) -> Integers:
    """Make each run as long as its σ_j are alike and it is small beside all before it."""
    dimensions = np.cumsum(counts)
    starts = []
    start = 0
    while start < len(dimensions):
        starts.append(start)
        small = dimensions[start:] < dimensions[start] * (1 + 1 / RESOLUTION) - 1
        alike = values[start:] > values[start] * (1 - 2 / RESOLUTION)
        start += max(1, int(np.sum(small & alike)))
    return np.array(starts)


def _band_starts(frequency_count: int) -> Integers:
    if frequency_count <= RESOLUTION:
        return np.zeros(1, int)
    edges = np.geomspace(FIRST_BAND_WIDTH, frequency_count, RESOLUTION).astype(int)
    return np.unique(np.append(0, edges[:-1]))


def _power_spectrum(vectors: Array) -> Array:
    """The energy at each frequency, of a vector or of each column."""
    from scipy.fft import dct

    return dct(vectors, axis=0, norm="ortho") ** 2
