"""The prior of the model: the explanations of the data that it considers, and their weights.

The notation is that of `model`. Each function in `SCENARIOS` yields the scenarios of one kind, or
nothing if that kind is impossible for the matrix at hand.

- To change how likely a kind is, change its prior weight below.
- To add a kind, write such a function and list it in `SCENARIOS`.

The constants were tuned on 630 small everyday systems, on regressions and inverse problems from
several fields, and on the contest's flawed data. After any change, run `make contest`, and
`accuracy.py`, `fields.py` and `scan.py` in `benchmarks/`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from rsvrg.arrays import Array
from rsvrg.truncation.groups import Groups

# The prior weights. Only their ratios matter. Those of the scenarios with a knee are for each p and
# each unit of ln κ. `FREE_POWER_PRIOR` is for each p and each unit of the logarithm of the signal's
# height, and `DERIVATIVE_PRIOR` for each single candidate.
WHITE_PRIOR = 1.0
EXACT_PRIOR = 1.0
FREE_POWER_PRIOR = 0.015
REGRESSION_PRIOR = 10.0  # shared among all its heights
BAND_PRIOR = 0.03  # shared among all its heights
MISFIT_PRIOR = 1.0  # shared among all its exponents and heights
WELL_POSED_MISFIT_PRIOR = 0.03  # the same where A is well posed, and an error does little harm
CORRELATED_PRIOR = 0.1  # shared among all its cutoffs and heights
DERIVATIVE_PRIOR = 1.0

SIGNAL_EXPONENTS = (2, 2.5, 3, 4, 6)  # p; with p ≥ 2, the coefficients of x itself do not grow
FREE_EXPONENTS = (-6, -4, -2, -1, 0, 0.5, 1, 1.5)  # p; with these, they do
REGRESSION_HEIGHTS = (10, 100)  # the least signal, over the variance of the noise
BAND_HEIGHTS = (1e2, 1e4, 1e6)  # the greatest signal, in the same units
MISFIT_EXPONENTS = (0, 1 / 3, 2 / 3, 1)  # q
MISFIT_HEIGHTS = (3, 50, 1000)  # the error's variance at the knee, over that of the noise
CORRELATION_CUTOFFS = (3, 15, 75)  # the frequency at which the noise's excess power has halved
CORRELATION_HEIGHTS = (10, 1000)  # that excess at frequency 0, over the power of the white part

KNEE_COUNT = 60  # twice as many knees score about the same
HEIGHT_COUNT = 40  # of a signal without a knee
NOISELESS = 1e24  # beside a variance of this many times s², the noise does not show
LARGEST_LOG_VARIANCE = 200  # a cap that prevents overflow


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A family of candidates, each of which explains the data by

        b_j ~ N(0, s² (rough_j + K_j signal_j + noise_j + K_j error_j)).

    `signal` has a row for each candidate, and a column for each group. The other variances have
    that shape too, or broadcast to it.
    """

    prior: Array  # the prior weight of each candidate
    signal: Array  # from x
    noise: Array | float  # from random noise; 1 if that is white
    rough: Array | float = 0.0  # from a rough part of x
    error: Array | float = 0.0  # from a systematic error


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The facts about A that decide which scenarios are possible."""

    rank: int  # the number of triplets
    outside_dimensions: float  # the number of dimensions that y has outside the triplets
    has_left_vectors: bool  # the ψ_j are known, which those of Lanczos triplets are not
    has_penalty: bool  # the triplets are those of a standard form
    smooths: bool  # the ψ_j grow rougher with j, as those of a blur do
    ends_smooth: bool  # the last ψ_j is far smoother than ψ_1, as that of a derivative is
    well_posed: bool  # nothing lies outside the triplets, and their σ_j span few decades
    graded: bool  # A is a regression on columns in different units
    uncentred: bool  # and one of these is nearly a multiple of a far smaller one

    @property
    def differentiates(self) -> bool:
        """Whether A acts as a derivative does, and nothing lies outside the triplets."""
        return self.ends_smooth and not self.outside_dimensions

    @property
    def solution_may_grow(self) -> bool:
        """Whether the largest coefficients of x may be those of the smallest σ_j."""
        return self.graded or self.differentiates

    @property
    def reveals_correlation(self) -> bool:
        """Whether the data can tell correlated noise from a smooth x."""
        return self.smooths or self.outside_dimensions > 0


class Grid:
    """The pairs of a knee κ and an exponent p that the scenarios try.

    Attributes
    ----------
    groups : Groups
        The groups, each of which has a column in the variances.
    widths : array
        For each pair, the stretch of ln κ that its knee stands for. A prior weight in proportion to
        this is uniform in ln κ.
    signal : array
        (σ_j/κ)^p, with a row for each pair.
    """

    def __init__(self, groups: Groups, traits: Traits) -> None:
        self.groups = groups
        log_knees = _log_knees(groups.log_values)
        exponents = np.array(SIGNAL_EXPONENTS)
        if traits.solution_may_grow:
            exponents = exponents - 1

        # The pairs go by knee, and for each knee by exponent.
        self.widths = np.repeat(np.gradient(log_knees), len(exponents))
        self._log_ratios = np.repeat(groups.log_values - log_knees[:, None], len(exponents), axis=0)
        self.signal = self.power_law(np.tile(exponents, KNEE_COUNT)[:, None])

    def power_law(self, exponent: Array | float) -> Array:
        """(σ_j/κ)^exponent, with a row for each pair."""
        return self._variances(exponent * self._log_ratios)

    def power_laws_without_knee(self, exponents: Sequence[float]) -> Array:
        """(σ_j/σ_last)^exponent, with a row for each exponent. σ_last is that of the last run."""
        log_values = self.groups.log_values
        return self._variances(np.outer(exponents, log_values - log_values[-1]))

    def growth(self, signal: Array) -> Array:
        """For each row, the largest signal_j/σ_j² above the noise over the first, or at least 1."""
        log_values = self.groups.log_values
        log_signal = np.log(signal[:, : len(log_values)] + np.finfo(float).tiny)
        log_squares = log_signal - 2 * log_values
        log_growth = np.max(log_squares - log_squares[:, :1], 1, where=log_signal >= 0, initial=0.0)
        return np.exp(np.minimum(log_growth, LARGEST_LOG_VARIANCE))

    def _variances(self, logs_in_runs: Array) -> Array:
        """Exponentiate, and add a 0 for each band, since x has no effect outside the triplets."""
        in_runs = np.exp(np.minimum(logs_in_runs, LARGEST_LOG_VARIANCE))
        return np.pad(in_runs, [(0, 0), (0, len(self.groups.band_starts))])


def _log_knees(log_values: Array) -> Array:
    """ln κ, rising from far below the last σ_j (no noise shows) to above the first (all is noise).

    A third of the knees lie below the last σ_j, ever further apart. The others are evenly spaced.
    """
    # At the lowest knee, a signal with p = 2 is `NOISELESS` even at the last σ_j.
    distances = np.geomspace(np.log(NOISELESS) / 2, 0.2, KNEE_COUNT // 3)
    below = log_values[-1] - distances
    among = np.linspace(log_values[-1], log_values[0] + 1, KNEE_COUNT - len(below))
    return np.append(below, among)


def white(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """The data are signal and white noise: signal_j = (σ_j/κ)^p and noise_j = 1."""
    yield Scenario(prior=grid.widths * WHITE_PRIOR, signal=grid.signal, noise=1)


def free_power(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """The signal falls slowly with σ_j, or rises, so that x is large where A is weak.

    That is signal_j ∝ σ_j^p with p < 2, under white noise. A smooth surface that is measured by its
    slopes is one example. It need not have a knee, so a grid of its largest values is tried.

    A slightly wrong A gives such b_j too, and to take them for signal can make x huge. Where the
    triplets are few, the data cannot tell the two apart. The prior weight is then divided by the
    factor by which x's squared coefficients grow, unless A is a derivative and must make them grow.
    """
    log_heights = np.linspace(0, np.log(NOISELESS), HEIGHT_COUNT)
    shapes = grid.power_laws_without_knee(FREE_EXPONENTS)
    shapes /= shapes.max(axis=1, keepdims=True)
    signal = np.concatenate([np.outer(np.exp(log_heights), shape) for shape in shapes])

    prior = np.full(len(signal), FREE_POWER_PRIOR * (log_heights[1] - log_heights[0]))
    if traits.rank < traits.outside_dimensions and not traits.ends_smooth:
        prior /= grid.growth(signal)
    yield Scenario(prior=prior, signal=signal, noise=1)


def regression(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """Past the knee the signal levels off above the noise: signal_j = height (1 + (σ_j/κ)^p).

    In a regression on raw series, the intercept must make up for their means. So x is huge along
    the last φ_j, and each b_j may matter alike, as under Zellner's g-prior.
    """
    if not traits.uncentred:
        return
    for height in REGRESSION_HEIGHTS:
        yield Scenario(
            prior=grid.widths * REGRESSION_PRIOR / len(REGRESSION_HEIGHTS),
            signal=height * (grid.signal + grid.power_law(0)),
            noise=1,
        )


def band(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """The signal is level up to some σ_j, and falls only then: min(height, (σ_j/κ)^p).

    A penalty on differences makes σ_j fall with the frequency, whatever x is. An x that oscillates
    has no more signal at the lowest frequencies than at its own.
    """
    if not traits.has_penalty:
        return
    for height in BAND_HEIGHTS:
        prior = grid.widths * BAND_PRIOR / len(BAND_HEIGHTS)
        yield Scenario(prior=prior, signal=np.minimum(grid.signal, height), noise=1)


def exact(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """No noise shows, and past the knee a rough part of x takes over: rough_j ∝ (σ_j/κ)²."""
    if traits.outside_dimensions:  # these show the noise directly
        return
    yield Scenario(
        prior=grid.widths * EXACT_PRIOR,
        signal=NOISELESS * grid.signal,
        rough=NOISELESS * grid.power_law(2),
        noise=1,
    )


def derivative(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """No noise shows, and the b_j hardly fall with σ_j, as when A takes a derivative."""
    if traits.outside_dimensions:  # these show the noise directly
        return
    signal = NOISELESS * grid.power_laws_without_knee([-1, 0, 1])
    yield Scenario(prior=np.full(len(signal), DERIVATIVE_PRIOR), signal=signal, noise=1)


def misfit(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """A drift or a wrong A adds error_j = height (σ_j/κ)^q, which meets the signal at the knee.

    With q ≤ 1, this falls too slowly to come from an x whose coefficients do not grow.
    """
    # Lanczos triplets are too coarse to tell the shape of an error from that of the signal.
    if not traits.has_left_vectors:
        return
    # Where x may grow, the signal itself can have this shape.
    if traits.graded or traits.ends_smooth:
        return

    # An error that lasts to the last triplet is taken to go on for as many directions again. Those
    # are this share of the dimensions outside the triplets.
    outside_share = min(1, traits.rank / max(traits.outside_dimensions, 1))
    run_count = len(grid.groups.run_starts)

    prior = WELL_POSED_MISFIT_PRIOR if traits.well_posed else MISFIT_PRIOR
    shapes = list(product(MISFIT_EXPONENTS, MISFIT_HEIGHTS))
    for exponent, height in shapes:
        error = height * grid.power_law(exponent)
        error_in_last_run = error[:, [run_count - 1]]
        error[:, run_count:] = outside_share * error_in_last_run
        yield Scenario(
            prior=grid.widths * prior / len(shapes),
            signal=height * grid.signal,
            error=error,
            noise=1,
        )


def correlated(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """The noise is correlated, and so is larger along smooth ψ_j than along rough ones."""
    if not (traits.has_left_vectors and traits.reveals_correlation):
        return
    noises = _correlated_variances(grid.groups)
    for noise in noises:
        yield Scenario(
            prior=grid.widths * CORRELATED_PRIOR / len(noises),
            signal=noise[0] * grid.signal,  # at the knee it equals the noise of the first run
            noise=noise,
        )


def smooth_derivative(grid: Grid, traits: Traits) -> Iterator[Scenario]:
    """As `derivative`, but y is smooth: its signal has the shape that correlated noise has."""
    if not traits.differentiates or traits.reveals_correlation:
        return
    signal = NOISELESS * grid.power_laws_without_knee([-1, 0, 1, 2])
    for shape in _correlated_variances(grid.groups):
        yield Scenario(prior=np.full(len(signal), DERIVATIVE_PRIOR), signal=signal * shape, noise=1)


def _correlated_variances(groups: Groups) -> list[Array]:
    """For each cutoff and height, the variance in each group of noise with the power spectrum

    1 + height / (1 + (frequency/cutoff)²).
    """
    frequencies = np.arange(groups.frequency_count) + 0.5
    variances = []
    for cutoff, height in product(CORRELATION_CUTOFFS, CORRELATION_HEIGHTS):
        excess_power = height / (1 + (frequencies / cutoff) ** 2)
        variances.append(1 + groups.noise_energies(excess_power) / groups.sizes)
    return variances


SCENARIOS = (
    white,
    free_power,
    regression,
    band,
    exact,
    derivative,
    misfit,
    correlated,
    smooth_derivative,
)


def all_scenarios(groups: Groups, traits: Traits) -> Iterator[Scenario]:
    """Yield every scenario that is possible for a matrix with these groups and traits."""
    grid = Grid(groups, traits)
    for scenarios_of_kind in SCENARIOS:
        yield from scenarios_of_kind(grid, traits)
