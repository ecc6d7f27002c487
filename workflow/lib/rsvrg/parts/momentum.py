"""Momentum: between two rounds of steps, x goes on in the direction of its latest change.

    x ← x_k + (k - 1)/(k + 2) (x_k - x_{k-1})

Here x_k is the iterate after round k. This is Nesterov's method (1983) with a whole round in place
of one gradient step, as in Tran, Scheinberg and Nguyen (2022). k rounds then reach as far as about
k²/8 plain ones. The count starts anew once a round's own steps work against that change
(O'Donoghue and Candès 2015).
"""

import numpy as np

from rsvrg.arrays import Array


class Momentum:
    """The momentum of one run on one right-hand side."""

    def __init__(self) -> None:
        self._rounds = 0
        self._before_push: Array | float = 0.0
        self._after_push: Array | float = 0.0

    def push(self, x: Array) -> None:
        """Move x in place. Call this after each round."""
        change = x - self._before_push
        if np.sum((x - self._after_push) * change) < 0:
            self._rounds = 0

        self._rounds += 1
        self._before_push = x.copy()
        x += (self._rounds - 1) / (self._rounds + 2) * change
        self._after_push = x.copy()


def plain_rounds(rounds: float) -> float:
    """How many rounds without momentum reach as far as so many with it, if none is a restart."""
    return rounds * (rounds + 7) / 8
