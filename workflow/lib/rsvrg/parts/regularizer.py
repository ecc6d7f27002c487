"""What a method keeps small beside the misfit, and the proximal map that does it.

    min ½‖Ax - y‖² + R(x)   for low ≤ x ≤ high

R is λ TV(x) for an image of a given shape, and otherwise Tikhonov's ½λ²‖x‖².
"""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.linalg.box import UNBOUNDED, Bounds
from rsvrg.parts.proximal import ProximalMap
from rsvrg.parts.total_variation import Denoiser, sweeps_per_call

TOTAL_VARIATION = "tv"  # the value of `penalty` that asks for it
MOST_AXES = 3


@dataclass(frozen=True)
class Regularizer:
    """The bounds, and R.

    Parameters
    ----------
    bounds : Bounds
    shape : tuple of int, optional
        That of the image, if R is its total variation.
    strength : float
        λ.
    scales : array, optional
        If the method works on the matrix with its columns times these, its iterate is x/scales.
    """

    bounds: Bounds = UNBOUNDED
    shape: tuple[int, ...] | None = None
    strength: float = 0.0
    scales: Array | None = None

    def proximal_map(self, unknowns: int, blocks: int) -> ProximalMap:
        """A new map for one run. Its estimator takes the mean over so many blocks."""
        return _RegularizerMap(self, unknowns, blocks)

    def nearest_to_zero(self, unknowns: int) -> Array:
        """The smallest iterate that keeps the bounds."""
        x = self.bounds.clip(np.zeros(unknowns))
        return x if self.scales is None else x / self.scales


class _RegularizerMap(ProximalMap):
    def __init__(self, regularizer: Regularizer, unknowns: int, blocks: int) -> None:
        self._regularizer = regularizer
        self._blocks = blocks
        self._low = _as_one_if_equal(regularizer.bounds.low)
        self._high = _as_one_if_equal(regularizer.bounds.high)
        self._metric = np.ones(1) if regularizer.scales is None else regularizer.scales**2
        self._denoiser: Denoiser | None = None
        if regularizer.shape is not None:
            shape = fitted_shape(regularizer.shape, unknowns)
            sweeps = sweeps_per_call(unknowns, blocks)
            self._denoiser = Denoiser(shape, self._low, self._high, self._metric, sweeps)

    def __call__(self, x: Array, step: float) -> Array:
        mapped = x.copy()
        self.apply(mapped, step)
        return mapped

    def apply(self, x: Array, step: float) -> None:
        scales = self._regularizer.scales
        if scales is not None:
            x *= scales[:, None]
        self._regularize(x, step / self._blocks)
        if scales is not None:
            x /= scales[:, None]

    def _regularize(self, x: Array, step: float) -> None:
        strength = self._regularizer.strength
        if strength and self._denoiser:
            self._denoiser.apply(x, step * strength)
            return
        if strength:
            x /= 1 + step * strength**2 * self._metric[:, None]
        np.clip(x, self._low[:, None], self._high[:, None], out=x)


def _as_one_if_equal(values: Array) -> Array:
    """A single number spares each step a pass over the memory."""
    return values[:1] if np.all(values == values[0]) else values


def is_total_variation(penalty: Any) -> bool:
    """Whether a value of `penalty` asks for total variation."""
    return isinstance(penalty, str) and penalty.lower() == TOTAL_VARIATION


def checked_shape(value: Any) -> tuple[int, ...]:
    """The setting `shape` as a tuple. One side may be -1, which stands for what the rest leave."""
    sides = tuple(value) if np.iterable(value) else (value,)
    are_whole = all(isinstance(side, Integral) and (int(side) > 0 or side == -1) for side in sides)
    if not (are_whole and 1 <= len(sides) <= MOST_AXES and sides.count(-1) <= 1):
        raise InputError(
            f"shape must be 1 to {MOST_AXES} whole numbers, such as (256, 256), not {value!r}."
        )
    return tuple(map(int, sides))


def fitted_shape(shape: tuple[int, ...], unknowns: int) -> tuple[int, ...]:
    """A checked shape without its -1. Raises InputError unless it has so many pixels."""
    stated = abs(math.prod(shape))
    sides = tuple(unknowns // stated if side == -1 else side for side in shape)
    if math.prod(sides) != unknowns:
        raise InputError(
            f"shape is {' × '.join(map(str, shape))}, but A has {unknowns} columns. "
            "Give a shape with as many pixels."
        )
    return sides
