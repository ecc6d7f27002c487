"""The largest step at which SVRG is stable in the mean square.

It is stable if the covariance that the loops pass on dies out. The map `transfer` of `loop` keeps
a matrix positive semidefinite. So by Lyapunov's theorem that is so if and only if

    X = transfer(X) + I

has a positive definite solution.
"""

import numpy as np

from rsvrg.arrays import Array
from rsvrg.verdict.moments.loop import InnerLoop
from rsvrg.verdict.moments.rank import MAX_RANK, moving_rank, row_tails

FIRST_GUESS = 2.0  # Up to this c₀L, no single step enlarges an error.
PRECISION = 1e-4  # of the limit


def stability_limit(rows: Array, inner: int) -> float:
    """Find the largest c₀L at which SVRG is stable, by bisection.

    Parameters
    ----------
    rows : array
        A in the basis of its right singular vectors.
    inner : int
        M.

    Returns
    -------
    float
        NaN if the singular values fall so slowly that it would take more than `MAX_RANK` of them.
    """
    tails = row_tails(rows)
    L = tails[0]

    low = 0.0
    high = FIRST_GUESS
    while True:
        # The loop passes on little through a direction that it hardly moves.
        rank = moving_rank(tails, high / L, inner)
        if rank > MAX_RANK:
            return np.nan
        kept = rows[:, :rank]
        if not is_stable(kept, high / L, inner):
            break
        low = high
        high *= 2

    while high - low > PRECISION:
        middle = (low + high) / 2
        if is_stable(kept, middle / L, inner):
            low = middle
        else:
            high = middle
    return low


@np.errstate(over="ignore", invalid="ignore")  # A step far past the limit overflows in one loop.
def is_stable(rows: Array, step: float, inner: int) -> bool:
    """Test whether SVRG's mean squared error stays bounded on `rows`, whatever the data are."""
    loop = InnerLoop(rows, step, inner)
    transfer = loop.transfer
    size = len(transfer)
    # The trace is the sum of the eigenvalues. Where it is huge, rounding would spoil the solution.
    if not abs(np.trace(transfer)) < size:
        return False
    try:
        solution = np.linalg.solve(np.eye(size) - transfer, loop.pairs.on_diagonal)
    except np.linalg.LinAlgError:  # An eigenvalue is exactly 1.
        return False
    return bool(np.linalg.eigvalsh(loop.pairs.as_matrix(solution)).min() > 0)
