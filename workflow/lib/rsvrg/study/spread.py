"""The mean and the spread of results over the noise draws.

The spread is the sample standard deviation, whose square divides by one less than the draws. It
tells how much a single draw varies, and does not shrink with more of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.pipeline.frames import CELL, SPREAD, SUMMARY
from rsvrg.study.outcome import DIVERGED, EPOCH_LIMIT, OK

WITH_SPREAD = ["e_star", "k_star", "e_limit", "truncation", "delta"]
STATUSES = [OK, EPOCH_LIMIT, DIVERGED]  # from the best to the worst


class Curve(NamedTuple):
    """The finite errors of one cell on one draw, at rising epochs."""

    epochs: Array
    error: Array


def summarize(draws: pd.DataFrame) -> pd.DataFrame:
    """Make a summary of some draws.

    Parameters
    ----------
    draws : DataFrame
        Rows of draws.csv.

    Returns
    -------
    DataFrame
        A row for each cell and method. With several draws it has their means, the worst of their
        statuses, and a further column for the spread of each number.
    """
    if draws.draw.nunique() == 1:
        return draws[SUMMARY]

    numbers = draws.astype(dict.fromkeys(WITH_SPREAD, float))
    numbers["status"] = pd.Categorical(draws.status, STATUSES, ordered=True)
    by_row = numbers.groupby([*CELL, "method"], sort=False)
    means = by_row[WITH_SPREAD].mean()
    spreads = by_row[WITH_SPREAD].std().add_suffix(SPREAD)
    means["status"] = by_row.status.max().astype(str)
    return means.join(spreads).reset_index()


@np.errstate(over="ignore")  # The errors of a run that diverged may be too large to square.
def mean_curve(curves: Sequence[Curve]) -> pd.DataFrame:
    """Average one cell's curves over the draws.

    Parameters
    ----------
    curves : sequence of Curve
        One for each draw. Their epochs differ if a run ends early, or if its epoch depends on J.

    Returns
    -------
    DataFrame
        It has the epochs of the curve that ends first, the mean error there, and with several
        draws its spread.
    """
    epochs = min((curve.epochs for curve in curves), key=lambda one: one.max(initial=-1))
    errors = np.empty((len(curves), len(epochs)))
    if len(epochs) > 0:
        errors[:] = [np.interp(epochs, curve.epochs, curve.error) for curve in curves]

    table = pd.DataFrame({"epoch": epochs, "error": errors.mean(axis=0)})
    if len(curves) > 1:
        table["error" + SPREAD] = errors.std(axis=0, ddof=1)
    return table
