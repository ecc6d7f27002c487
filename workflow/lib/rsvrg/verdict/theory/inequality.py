"""The third inequality of the paper's Lemma A.1. With P = I − c₀B and 0 < ε ≤ 1/2, it says

    ‖B^(1/2) (I − P^t) P^k‖ ≤ 2^(1+ε) ε^ε c₀^(−ε) ‖B‖^(1/2−ε) t (k + t)^(−1−ε).

Its proof takes the power (k − t)/2 of P, and so needs k ≥ t. The left side is a maximum over the
eigenvalues of B, and the right side grows with ‖B‖. So 1 × 1 systems decide it, and we take B = 1.

It also holds if s = c₀‖B‖(k + t) ≤ 3/2. For 1 − P^t ≤ c₀‖B‖t makes it enough that
s^(1+ε) ≤ 2(2ε)^ε, which is true for each ε.
"""

from itertools import product

import numpy as np
import pandas as pd

from rsvrg.verdict.scope import CORRECTED, PRINTED

STEPS = (0.5, 0.1, 0.01, 0.001)  # the values of c₀
# The values of k and t. Lemma A.3 needs none below 2.
COUNTS = (2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
EPSILONS = (0.1, 0.25, 0.5)
SHORT = 1.5  # the largest s for which the corrected form allows k < t


def inequality() -> pd.DataFrame:
    """Search a grid of k, t and ε for the case in which the left side is largest, over the right.

    Returns
    -------
    DataFrame
        That case for each form and c₀, with its `left` and `right` side.
    """
    cases = product(STEPS, COUNTS, COUNTS, EPSILONS)
    grid = pd.DataFrame(cases, columns=["c0", "k", "t", "epsilon"])
    c0 = grid.c0
    k = grid.k
    t = grid.t
    epsilon = grid.epsilon
    grid["left"] = (1 - (1 - c0) ** t) * (1 - c0) ** k
    grid["right"] = 2 * (2 * epsilon / c0) ** epsilon * t / np.power(k + t, 1 + epsilon)

    allowed = {PRINTED: grid, CORRECTED: grid[(k >= t) | (c0 * (k + t) <= SHORT)]}
    frames = []
    for form, rows in allowed.items():
        worst = (rows.left / rows.right).groupby(rows.c0, sort=False).idxmax()
        frames.append(rows.loc[worst].assign(form=form))
    return pd.concat(frames)[["form", *grid.columns]]
