"""Momentum: between two rounds of steps, x goes on in the direction of its latest change.

    x ← x_k + (k - 1)/(k + 2) (x_k - x_{k-1})

Here x_k is the iterate after round k. This is Nesterov's method (1983) with a whole round in place
of one gradient step, as in Tran, Scheinberg and Nguyen (2022). k rounds then reach as far as about
k²/8 plain ones. The count starts anew once a round works against the push before it, much as
in O'Donoghue and Candès (2015).
"""

import numpy as np

from rsvrg.arrays import Array


class Momentum:
    """The momentum of one run on one right-hand side.

    Parameters
    ----------
    has_noisy_rounds : bool
        Each round then undoes the noise in the push before it, which is no reason to start anew.
        So a round has to work against the whole change in x.
    """

    def __init__(self, *, has_noisy_rounds: bool) -> None:
        self._has_noisy_rounds = has_noisy_rounds
        self._rounds = 0
        self._before_push: Array | float = 0.0
        self._push: Array | float = 0.0

    def push(self, x: Array) -> None:
        """Move x in place. Call this after each round."""
        change = x - self._before_push
        move_of_round = change - self._push
        direction = change if self._has_noisy_rounds else self._push
        if np.sum(move_of_round * direction) < 0:
            self._rounds = 0

        self._rounds += 1
        self._before_push = x.copy()
        self._push = (self._rounds - 1) / (self._rounds + 2) * change
        x += self._push
