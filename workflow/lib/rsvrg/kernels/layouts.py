"""How arrays are laid out for the kernels."""

import math

import numpy as np

from rsvrg.arrays import Array

WIDTH = 4  # the numbers in a vector register
CACHE_LINE = 8  # the numbers in a line of the cache
# The dense kernel takes this many right-hand sides at once: the study's four ν and its noise.
SIDES = 5
LANES = 3 * WIDTH  # The kernel `interleaved_block` takes this many at once.
# These place the gaps in the x of a sparse block, which `block` explains.
RUN_BITS = np.uint64(8)
GAP_BITS = np.uint64(3)
RUN = 2 ** int(RUN_BITS)
GAP = 2 ** int(GAP_BITS)
PIECE = 512  # `total_variation` takes so many pixels through all its passes, in the nearest cache


def round_up(count: int, multiple: int) -> int:
    """Return the first multiple of `multiple` that is at least `count`."""
    missing = -count % multiple
    return count + missing


def aligned_zeros(*shape: int) -> Array:
    """Make zeros that start on a cache line, so that no vector load straddles two lines."""
    count = math.prod(shape)
    buffer = np.zeros(count + CACHE_LINE)
    address = buffer.ctypes.data // buffer.itemsize  # counted in numbers
    start = round_up(address, CACHE_LINE) - address
    return buffer[start : start + count].reshape(shape)


def padded(array: Array, multiple: int) -> Array:
    """Make an aligned copy, with columns of zeros added until `multiple` divides their number."""
    rows, columns = array.shape
    copy = aligned_zeros(rows, round_up(columns, multiple))
    copy[:, :columns] = array
    return copy
