"""Fit most rows by conjugate gradients, and see how well each step predicts the others.

No prediction can beat the noise of the rows that it predicts. So if the held-out rows come clearly
closer to their data than some x brings them, the misfit of that x was not all noise.
"""

import numpy as np

from rsvrg.arrays import Array, Flags, Integers, Operator
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.solving.repeated_rows import EMPTY

HELD_OUT_SHARE = 0.1  # as in tenfold cross-validation
CLEARLY = 1.2  # a misfit is clearly smaller than another if it is so by this factor, ...
STANDARD_ERRORS = 3  # ... and if the gain in its square is this many times what chance gives
FEWEST_ROWS = 4  # with fewer, the size of chance cannot be told

# The steps for `holds_signal`, in rounds. It ends once a round has gained nothing.
ROUND_STEPS = 4
MOST_ROUNDS = 10


def held_out_rows(first_copies: Integers, rng: np.random.Generator) -> Flags:
    """Draw the rows to hold out. The copies of a row are one measurement, and stay together."""
    is_held_out = rng.random(first_copies.max() + 1) < HELD_OUT_SHARE
    return is_held_out[first_copies] & (first_copies != EMPTY)


def held_out_misses(run: Lanczos, data: Array) -> Array:
    """In row k - 1, the predictions for the held-out rows after k steps, less their data."""
    predictions = run.iterates()[:, :-1] @ run.held_out_images[: run.steps]
    return predictions - data[run.held_out]


def is_clearly_smaller(misses: Array, earlier: Array) -> bool:
    """Compare two sets of misses on the same rows."""
    gains = earlier**2 - misses**2
    is_no_chance = gains.sum() > STANDARD_ERRORS * np.linalg.norm(gains - gains.mean())
    is_smaller = CLEARLY * np.linalg.norm(misses) < np.linalg.norm(earlier)
    return bool(len(gains) >= FEWEST_ROWS and is_no_chance and is_smaller)


def holds_signal(matrix: Operator, residual: Array, first_copies: Integers) -> bool:
    """Whether most rows of a residual predict the rest, as those of noise would not."""
    is_held_out = held_out_rows(first_copies, np.random.default_rng(0))
    if not is_held_out.any():
        return False

    run = Lanczos(matrix, residual, ROUND_STEPS * MOST_ROUNDS, is_held_out)
    for _ in range(MOST_ROUNDS):
        steps_before = run.steps
        run.grow(steps_before + ROUND_STEPS)
        if run.steps == steps_before:
            return False
        misses = held_out_misses(run, residual)
        best = np.linalg.norm(misses, axis=1).argmin()
        if is_clearly_smaller(misses[best], earlier=residual[is_held_out]):
            return True
        if best < steps_before:
            return False
    return False
