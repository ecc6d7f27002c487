"""How many singular directions the second moments need.

Time grows as the sixth power of their number r, so the recursion leaves the later ones out. Let τ
be the largest squared norm that a row has in those. A step of size c adds at most c²τ E‖Ad‖²/n to
their variance, where d = x − anchor, and no step enlarges what is there. So, over a run,

    variance left out ≤ c² τ × activity,   activity = Σ E‖Ad‖²/n.

For cL < 2, summing the change in E‖d‖² over the steps of a loop bounds its activity by

    2M E[gᵀ m(M) g] / (2 − cL),

with g and m as in `loop`. For a loop of SGD, the bound is 2 Σ ‖A Ex − y‖²/n over 2 − cL.

What the directions that are left out do to the others is of second order, and we do not bound it.
"""

import numpy as np

from rsvrg.arrays import Array

MAX_RANK = 64  # One curve then takes about 6 seconds and 500 MB.
TOLERANCE = 0.01  # The variance that is left out may add this share to an error.
SHARE_OF_THE_WAY = 0.01  # Directions hardly move if they go at most this far towards their limits.


def row_tails(rows: Array) -> Array:
    """Compute τ for each rank r = 0, 1, ..., in entry r. The first entry is L, and the last 0."""
    beyond = np.zeros(len(rows))
    tails = [0.0]
    for column in rows.T[::-1]:
        beyond += column**2
        tails.append(beyond.max())
    return np.array(tails[::-1])


def least_rank(tails: Array, allowed: float) -> int:
    """Find the least rank r ≥ 1 whose τ is at most `allowed`."""
    return max(1, int(np.argmax(tails <= allowed)))


def moving_rank(tails: Array, step: float, steps: float) -> int:
    """Find a rank past which the directions hardly move in `steps` steps of size `step`.

    Together they go at most the share step × steps × τ of the way to their limits.
    """
    return least_rank(tails, SHARE_OF_THE_WAY / (step * steps))
