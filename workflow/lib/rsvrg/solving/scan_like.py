"""Tell the matrix of a scan from others, such as that of a blur, by three products."""

import numpy as np
from scipy import sparse

from rsvrg.arrays import Integers, Operator
from rsvrg.parts.blocks import blocks_of

LEAST_GAIN = 5  # blocks must promise so many times the speed of whole gradients
# That is judged on runs of neighbouring rows: a row for so many unknowns, but not too few in all.
UNKNOWNS_PER_SAMPLED_ROW = 8
FEWEST_SAMPLED_ROWS = 8192
RUN_LENGTH = 64


def is_like_scan(matrix: Operator) -> bool:
    """Whether σ_1² stands far above the typical σ_j², which is Σσ_j⁴/Σσ_j².

    That is so if each row meets many others, but shares little with any one, as rays do. Blocks are
    then far quicker than whole gradients. A blur fails the test, and Tikhonov's method serves it
    better. A constant x gives about σ_1 if A has no negative entries, and random signs the sums.
    """
    columns = matrix.shape[1]
    sample = blocks_of(matrix, [_sampled_rows(matrix)])
    image_of_ones = sample.times(0, sample.pack(np.ones((columns, 1))))
    largest_square = np.sum(image_of_ones**2) / columns

    signs = np.random.default_rng(0).choice([-1.0, 1.0], (columns, 1))
    image = sample.times(0, sample.pack(signs))
    back = sample.zeros(1)
    sample.add_transposed(0, image, back)
    return bool(largest_square * np.sum(image**2) > LEAST_GAIN * np.sum(back**2))


def _sampled_rows(matrix: Operator) -> Integers:
    rows, columns = matrix.shape
    if not sparse.issparse(matrix):  # Other kinds of matrix give some rows no quicker than all.
        return np.arange(rows)
    share = max(FEWEST_SAMPLED_ROWS, columns / UNKNOWNS_PER_SAMPLED_ROW) / rows
    is_run_sampled = np.random.default_rng(0).random(rows // RUN_LENGTH + 1) < share
    return np.flatnonzero(is_run_sampled[np.arange(rows) // RUN_LENGTH])
