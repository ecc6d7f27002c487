"""Errors that break the assumption of white noise, in the ways that measured data do.

The models are our own. Each takes the matrix A, the true solution x, the standard deviation of
the white noise and a generator. It returns the error that is added to the exact data Ax.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from rsvrg.arrays import Array, Operator

Flaw = Callable[[Operator, Array, float, np.random.Generator], Array]

BURN_IN = 50  # A filter's first outputs are dropped, because it starts from rest.


def white(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """Independent normal noise, which has no flaw and serves as the control."""
    return std * rng.standard_normal(A.shape[0])


def correlated(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """Noise from one of two filters, chosen with equal chances. Both keep the variance."""
    if rng.random() < 0.5:
        # This is the AR(1) process e_i = 0.8 e_(i-1) + 0.6 ξ_i.
        numerator = np.array([0.6])
        denominator = np.array([1, -0.8])
    else:
        # This is a moving average of five points.
        numerator = np.full(5, 5**-0.5)
        denominator = np.array([1])

    filtered = lfilter(numerator, denominator, rng.standard_normal(A.shape[0] + BURN_IN))
    return std * filtered[BURN_IN:]


def uneven(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """Noise that is in proportion to the signal, or ten times larger in one half of the data."""
    n = A.shape[0]
    signal = np.abs(A @ x)
    proportional = signal / signal.max()

    halves = np.where(np.arange(n) < n / 2, 1, 0.1)
    shifted_halves = np.roll(halves, rng.integers(n))

    profiles = (proportional, shifted_halves)
    profile = profiles[rng.integers(2)]
    return profile * white(A, x, std, rng)


def outliers(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """White noise in which one to five points are off by 10 to 100 standard deviations."""
    noise = white(A, x, std, rng)
    count = rng.integers(1, 6)
    signs = rng.choice([-1, 1], count)
    sizes = 10 ** rng.uniform(1, 2, count)
    positions = rng.integers(len(noise), size=count)
    noise[positions] += std * (signs * sizes)
    return noise


def drift(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """White noise on a random parabola, which is some three standard deviations high."""
    noise = white(A, x, std, rng)
    t = np.linspace(-1, 1, A.shape[0])
    parabola = np.polyval(rng.standard_normal(3), t)
    return noise + 3 * std * parabola


def wrong_matrix(A: Operator, x: Array, std: float, rng: np.random.Generator) -> Array:
    """White noise, and the error of an instrument that differs a little from A.

    Its points of measurement lie up to 0.5% of their range away from those of A. Its gain varies
    slowly, and is up to 1% off.
    """
    exact = A @ x
    t = np.linspace(0, 1, A.shape[0])

    displacement = 0.005 * rng.uniform(-1, 1) * np.sin(np.pi * t)
    displaced = np.interp(t + displacement, t, exact)

    cycles = rng.uniform(0.5, 2)
    phase = rng.random()
    gain = 1 + 0.01 * np.sin(2 * np.pi * (cycles * t + phase))
    return gain * displaced - exact + white(A, x, std, rng)


FLAWS: dict[str, Flaw] = {
    "white": white,
    "correlated": correlated,
    "uneven": uneven,
    "outliers": outliers,
    "drift": drift,
    "wrong_matrix": wrong_matrix,
}
