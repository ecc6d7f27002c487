"""How arrays are laid out for the kernels."""

import math

import numpy as np

from rsvrg.arrays import Array

WIDTH = 4  # numbers in a vector register
SIDES = 5  # right-hand sides that the dense kernel takes at once: the study's four ν and its noise
CACHE_LINE = 8  # in numbers


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    spare = np.zeros(count + CACHE_LINE)
    start = -(spare.ctypes.data // spare.itemsize) % CACHE_LINE
    return spare[start : start + count].reshape(shape)


def padded(array: Array, multiple: int) -> Array:
    """A copy with columns of zeros added, until `multiple` divides their number."""
    n, m = array.shape
    grown = aligned_zeros(n, m + -m % multiple)
    grown[:, :m] = array
    return grown
