"""The proximal map of isotropic total variation (Rudin, Osher and Fatemi 1992), within bounds.

    TV(x) = Σ_j ‖(Dx)_j‖

(Dx)_j holds the differences from pixel j to its next neighbour along each axis that has one. The
map has no closed form. Each call improves the dual variable that the last one left, so a few sweeps
are enough, and the map becomes exact as the run settles.
"""

import math

import numpy as np

from rsvrg.arrays import Array
from rsvrg.kernels.layouts import PIECE
from rsvrg.kernels.native import Kernel

SWEEPS_PER_EPOCH = 40  # at the least, since a few large blocks take long steps
# A small image gets more sweeps in each call, for as long as they cost less than calling does.
FREE_PIXELS = 10_000
MOST_SWEEPS = 100


def sweeps_per_call(pixels: int, blocks: int) -> int:
    """The sweeps after each step of a run that takes so many blocks."""
    return max(1, SWEEPS_PER_EPOCH // blocks, min(FREE_PIXELS // pixels, MOST_SWEEPS))


class Denoiser:
    """Lowers the total variation of the iterates of one run.

    Parameters
    ----------
    shape : tuple of int
        That of the image.
    low, high : arrays
        The bounds of each pixel, or one for all.
    metric : array
        Each pixel's step, relative to the step of the run, or one for all.
    sweeps : int
        In each call.
    """

    def __init__(
        self, shape: tuple[int, ...], low: Array, high: Array, metric: Array, sweeps: int
    ) -> None:
        pixels = math.prod(shape)
        strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
        self._dual_shape = (len(shape), pixels)
        self._duals: dict[int, Array] = {}  # one for each right-hand side
        self._result = np.empty(pixels)

        dual_steps = _dual_steps(np.full(pixels, metric).reshape(shape))
        room = (np.empty(PIECE), np.zeros(self._dual_shape))
        of_pixels = map(_for_kernel, (metric, low, high))
        self._kernel = Kernel("total_variation", strides, dual_steps, *of_pixels, *room, sweeps)

    def apply(self, x: Array, weight: float) -> None:
        """Map each column of x in place, where `weight` is the step times the factor on TV."""
        for side, image in enumerate(x.T):
            if side not in self._duals:
                self._duals[side] = np.zeros(self._dual_shape)
            contiguous = np.ascontiguousarray(image)
            self._kernel(float(weight), self._duals[side], contiguous, self._result)
            image[:] = self._result


def _for_kernel(values: Array) -> Array:
    return np.full(PIECE, values) if len(values) == 1 else np.ascontiguousarray(values)


def _dual_steps(metric: Array) -> Array:
    """A safe step for each pixel's p, by Gershgorin's bound on D diag(metric) Dᵀ."""
    has_neighbour = np.ones((metric.ndim, *metric.shape), bool)
    largest_neighbour = np.zeros(metric.shape)
    for axis in range(metric.ndim):
        np.moveaxis(has_neighbour[axis], axis, 0)[-1] = False
        neighbour = np.roll(metric, -1, axis) * has_neighbour[axis]
        largest_neighbour = np.maximum(largest_neighbour, neighbour)

    # The axes share their step, or shortening p would not be the projection.
    steps = 1 / (2 * metric.ndim * (metric + largest_neighbour))
    return (steps * has_neighbour).reshape(metric.ndim, -1)
