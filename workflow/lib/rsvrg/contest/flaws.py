"""Data that break the assumption of white noise, in the ways that measured data do."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from rsvrg.arrays import Array, Operator

# From the matrix, x, the white noise's standard deviation and a generator, to the data's error.
Flaw = Callable[[Operator, Array, float, np.random.Generator], Array]


def white(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    return std * rng.standard_normal(A.shape[0])


def correlated(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """AR(1) at 0.8 or an average of five points, by the toss of a coin."""
    taps = ([0.6], [1, -0.8]) if rng.random() < 0.5 else (np.full(5, 5**-0.5), [1])
    return std * lfilter(*taps, rng.standard_normal(A.shape[0] + 50))[50:]


def uneven(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """In proportion to the signal, or ten times larger in one half."""
    size, n = np.abs(A @ x), A.shape[0]
    shapes = (size / size.max(), np.roll(np.where(np.arange(n) < n / 2, 1, 0.1), rng.integers(n)))
    return shapes[rng.integers(2)] * white(A, x, std, rng)


def outliers(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """One to five points are off by 10 to 100 standard deviations."""
    noise, count = white(A, x, std, rng), rng.integers(1, 6)
    sizes = rng.choice([-1, 1], count) * 10 ** rng.uniform(1, 2, count)
    noise[rng.integers(len(noise), size=count)] += std * sizes
    return noise


def drift(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """A random parabola, some three standard deviations high, under white noise."""
    t = np.linspace(-1, 1, A.shape[0])
    return white(A, x, std, rng) + 3 * std * np.polyval(rng.standard_normal(3), t)


def wrong_matrix(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """The true rows lie up to 0.5% of the range away, and their gain is 1% off, slowly varying."""
    exact, t = A @ x, np.linspace(0, 1, A.shape[0])
    shifted = np.interp(t + 0.005 * rng.uniform(-1, 1) * np.sin(np.pi * t), t, exact)
    gain = 1 + 0.01 * np.sin(2 * np.pi * (rng.uniform(0.5, 2) * t + rng.random()))
    return gain * shifted - exact + white(A, x, std, rng)


FLAWS: dict[str, Flaw] = {
    "white": white,
    "correlated": correlated,
    "uneven": uneven,
    "outliers": outliers,
    "drift": drift,
    "wrong_matrix": wrong_matrix,
}
