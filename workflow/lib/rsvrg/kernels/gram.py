"""Steps on x = Aᵀw that read the rows of G = AAᵀ.

With z = Ax = Gw kept up to date, a step reads one entry of z, changes one of w and adds a row of
G to z: half the arithmetic of a step on x. BLOCK steps share one pass over z.

w, z and the target hold one right-hand side per row. SIDES divides their number of rows, BLOCK
that of a matrix, and STRIDE every row length.
"""

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.cache import inline, kernel
from rsvrg.kernels.lanes import WIDTH, axpy, load, prefetch, store, zero

SIDES = 5  # right-hand sides held in registers at once: the study's four ν and its noise
BLOCK = 16
STRIDE = 2 * WIDTH


@inline
def _add_rows(out: Array, sizes: Array, matrix: Array, picks: Integers, first: int) -> None:
    """out += sizes[:, :SIDES].T @ matrix[block], for the block of picks that starts at `first`.

    Ten independent sums are in flight, while the next block's rows are fetched from memory.
    """
    block = picks[first : first + BLOCK]
    upcoming = picks[min(first + BLOCK, len(picks) - len(block)) :]
    length = matrix.shape[1] // WIDTH
    for j0 in range(0, length, 2):
        j1, j2, j3, j4 = j0 + length, j0 + 2 * length, j0 + 3 * length, j0 + 4 * length
        a0, b0 = load(out, j0), load(out, j0 + 1)
        a1, b1 = load(out, j1), load(out, j1 + 1)
        a2, b2 = load(out, j2), load(out, j2 + 1)
        a3, b3 = load(out, j3), load(out, j3 + 1)
        a4, b4 = load(out, j4), load(out, j4 + 1)
        for t in range(len(block)):
            prefetch(matrix, upcoming[t] * length + j0)
            prefetch(matrix, upcoming[t] * length + j0 + 1)
            g, h = load(matrix, block[t] * length + j0), load(matrix, block[t] * length + j0 + 1)
            a0, b0 = axpy(sizes[t, 0], g, a0), axpy(sizes[t, 0], h, b0)
            a1, b1 = axpy(sizes[t, 1], g, a1), axpy(sizes[t, 1], h, b1)
            a2, b2 = axpy(sizes[t, 2], g, a2), axpy(sizes[t, 2], h, b2)
            a3, b3 = axpy(sizes[t, 3], g, a3), axpy(sizes[t, 3], h, b3)
            a4, b4 = axpy(sizes[t, 4], g, a4), axpy(sizes[t, 4], h, b4)
        for j, a, b in ((j0, a0, b0), (j1, a1, b1), (j2, a2, b2), (j3, a3, b3), (j4, a4, b4)):
            store(out, j, a)
            store(out, j + 1, b)


@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def add_product(out: Array, weights: Array, matrix: Array) -> None:
    """out += weights @ matrix. BLAS would spend longer packing the matrix than multiplying."""
    sizes, rows = np.zeros((BLOCK, WIDTH)), np.arange(len(matrix))
    for side in range(0, len(out), SIDES):
        for first in range(0, len(matrix), BLOCK):
            for t in range(BLOCK):
                for k in range(SIDES):
                    sizes[t, k] = weights[side + k, first + t]
            _add_rows(out[side : side + SIDES], sizes, matrix, rows, first)


@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8, f8, f8, u4[::1])")
def relax(
    gram: Array,
    w: Array,
    z: Array,
    target: Array,
    weight: float,
    slope: float,
    step: float,
    picks: Integers,
) -> None:
    """Each step is w[i] -= step * (z[i] - weight * target[i]);  weight += slope."""
    sizes, couplings = np.zeros((BLOCK, WIDTH)), np.empty((BLOCK, BLOCK))
    for side in range(0, len(w), SIDES):
        for first in range(0, len(picks), BLOCK):
            block = picks[first : first + BLOCK]
            for t, i in enumerate(block):
                share = weight + slope * (first + t)
                for k in range(SIDES):
                    sizes[t, k] = z[side + k, i] - share * target[side + k, i]
                for earlier in range(t):
                    couplings[t, earlier] = gram[i, block[earlier]]
            for t in range(len(block)):  # z does not hold the block's earlier steps yet
                misfit = load(sizes, t)
                for earlier in range(t):
                    misfit = axpy(couplings[t, earlier], load(sizes, earlier), misfit)
                store(sizes, t, axpy(-step, misfit, zero()))
            for t, i in enumerate(block):
                for k in range(SIDES):
                    w[side + k, i] += sizes[t, k]
            _add_rows(z[side : side + SIDES], sizes, gram, picks, first)
