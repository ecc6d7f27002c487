"""The compiled proximal map of total variation within bounds, in any number of dimensions.

    x = argmin ½ Σ_j (x_j - v_j)²/m_j + w Σ_j ‖(Dx)_j‖   for low ≤ x ≤ high

Here (Dx)_j holds the differences from pixel j to its next neighbour along each axis, and m is a
metric. With a vector p_j of length at most 1 at each pixel, x = clip(v - w m Dᵀp). A *sweep* takes
one step of the fast gradient projection of Beck and Teboulle (2009) on p.
"""

import math

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import paste
from rsvrg.kernels.layouts import PIECE


def denoise(
    strides: Integers,
    dual_steps: Array,
    metric: Array,
    low: Array,
    high: Array,
    lengths: Array,
    previous: Array,
    sweeps: int,
    weight: float,
    dual: Array,
    v: Array,
    x: Array,
) -> None:
    """Improve `dual` in place, and set x from it.

    Parameters
    ----------
    strides : array
        For each axis, how far a pixel's next neighbour lies in the flat image.
    dual_steps : array
        The step on p for w = 1, with a row for each axis. It is 0 where there is no neighbour.
    metric, low, high : arrays
        Each has an entry for each pixel, or PIECE equal ones, which stay in the cache.
    lengths, previous : arrays
        Room to work in, for PIECE numbers and in the shape of `dual`.
    sweeps : int
        At least 1.
    weight : float
        w, above 0.
    dual : array
        p from the last call, with a row for each axis.
    v, x : arrays
        The flat image, and room for the answer.
    """
    for sweep in range(sweeps + 1):
        for start in range(0, len(x), PIECE):
            stop = min(start + PIECE, len(x))
            _set_image(strides, metric, low, high, weight, dual, v, x, start, stop)
        if sweep == sweeps:
            break

        for start in range(0, len(x), PIECE):
            stop = min(start + PIECE, len(x))
            _ascend(strides, dual_steps, weight, dual, x, start, stop)
            _project(lengths[: stop - start], dual, start, stop)
        if sweep < sweeps - 1:
            _extrapolate(sweep / (sweep + 3), dual, previous)


@paste
def _set_image(
    strides: Integers,
    metric: Array,
    low: Array,
    high: Array,
    weight: float,
    dual: Array,
    v: Array,
    x: Array,
    start: int,
    stop: int,
) -> None:
    piece = x[start:stop]
    for j in range(len(piece)):
        piece[j] = 0.0
    for axis, stride in enumerate(strides):
        outgoing = dual[axis, start:stop]
        for j in range(len(outgoing)):
            piece[j] += outgoing[j]
        first = max(start, stride)
        if first < stop:
            incoming = dual[axis, first - stride : stop - stride]
            receivers = x[first:stop]
            for j in range(len(incoming)):
                receivers[j] -= incoming[j]

    v_piece = v[start:stop]
    metric_piece = metric[start % len(metric) :]
    low_piece = low[start % len(low) :]
    high_piece = high[start % len(high) :]
    for j in range(len(piece)):
        free = v_piece[j] + weight * metric_piece[j] * piece[j]
        piece[j] = min(max(free, low_piece[j]), high_piece[j])


@paste
def _ascend(
    strides: Integers,
    dual_steps: Array,
    weight: float,
    dual: Array,
    x: Array,
    start: int,
    stop: int,
) -> None:
    reciprocal = 1 / weight
    here = x[start:stop]
    for axis, stride in enumerate(strides):
        neighbours = x[start + stride : stop + stride]
        steps = dual_steps[axis, start:stop]
        piece = dual[axis, start:stop]
        for j in range(len(neighbours)):
            piece[j] += reciprocal * steps[j] * (neighbours[j] - here[j])


@paste
def _project(lengths: Array, dual: Array, start: int, stop: int) -> None:
    """Shorten each p_j to a length of at most 1."""
    for j in range(len(lengths)):
        lengths[j] = 0.0
    for axis in range(len(dual)):
        piece = dual[axis, start:stop]
        for j in range(len(lengths)):
            lengths[j] += piece[j] * piece[j]
    for j in range(len(lengths)):
        lengths[j] = 1 / math.sqrt(max(lengths[j], 1.0))
    for axis in range(len(dual)):
        piece = dual[axis, start:stop]
        for j in range(len(lengths)):
            piece[j] *= lengths[j]


@paste
def _extrapolate(share: float, dual: Array, previous: Array) -> None:
    for axis in range(len(dual)):
        now = dual[axis]
        before = previous[axis]
        for j in range(len(now)):
            change = now[j] - before[j]
            before[j] = now[j]
            if share > 0:  # At first, `previous` is left over from another image.
                now[j] += share * change
