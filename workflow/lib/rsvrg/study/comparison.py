"""Find the best method of each cell, where the noise draws and the runs support one.

All methods see the same D draws, so two of them are compared by the differences d_1, ..., d_D of
their errors e*. That is the paired t-test:

    t = mean(d) / √(var(d)/D + var(a)/R + var(b)/R)

We add the last two terms. All draws share the same R runs, so more draws do not average out the
luck of the random rows. a and b hold each run's mean error over the draws, for the two methods. The
degrees of freedom are those of Welch and Satterthwaite.

The method with the least mean error must pass the two-sided test against each of the others. To
demand all these tests needs no correction for their number.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.settings import SIGNIFICANCE, MethodFacts
from rsvrg.pipeline.frames import CELL
from rsvrg.study.outcome import three_digits


class Errors(NamedTuple):
    """One method's errors in one cell."""

    by_draw: Array  # e*, which is the root mean square over the runs
    by_run: Array  # the mean over the draws

    @classmethod
    def of(cls, table: Array) -> "Errors":
        """Take them from a table with a row for each draw and a column for each run."""
        return cls(by_draw=np.sqrt(np.mean(table**2, axis=1)), by_run=table.mean(axis=0))


def with_best(
    summary: pd.DataFrame, runs: pd.DataFrame, methods: Mapping[str, MethodFacts]
) -> pd.DataFrame:
    """Flag the best row of each cell.

    Parameters
    ----------
    summary : DataFrame
        The rows to compare, in the columns of summary.csv.
    runs : DataFrame
        The rows of runs.csv, for the draws that `summary` is about.
    methods : mapping of str to MethodFacts
        The methods, by name.

    Returns
    -------
    DataFrame
        The summary, with the added column `is_best`. One draw supports no best method.
    """
    flagged = summary.reset_index(drop=True).assign(is_best=False)
    if runs.draw.nunique() == 1:
        return flagged

    runs_of = runs.groupby([*CELL, "method"])
    for cell, rows in flagged.groupby(CELL):
        errors = {}
        for name in rows.method:
            own_runs = runs_of.get_group((*cell, name))
            table = own_runs.pivot(index="draw", columns="run", values="e_star")
            errors[name] = Errors.of(table.to_numpy())
        flagged.loc[rows.index, "is_best"] = rows.method == best_method(errors, methods)
    return flagged


def best_method(errors: Mapping[str, Errors], methods: Mapping[str, MethodFacts]) -> str | None:
    """Name the method that beats each of the others in a fair comparison, if there is one."""
    leader = min(errors, key=lambda name: errors[name].by_draw.mean())
    rivals = [name for name in errors if name != leader]
    all_need_truth = all(methods[name].needs_truth for name in errors)
    has_advantage = methods[leader].needs_truth and not all_need_truth
    if not rivals or has_advantage:
        return None
    if all(_beats(errors[leader], errors[name]) for name in rivals):
        return leader
    return None


def p_value(first: Errors, second: Errors) -> float:
    """The chance of so large a difference, of either sign, between two equally good methods."""
    from scipy.special import stdtr  # A study with one draw is spared this import.

    differences = first.by_draw - second.by_draw
    variance, degrees = _summed_variance([differences, first.by_run, second.by_run])
    if variance == 0:
        return float(differences.mean() == 0)
    t = abs(differences.mean()) / np.sqrt(variance)
    return float(2 * stdtr(degrees, -t))


def _beats(leader: Errors, rival: Errors) -> bool:
    # Two methods with the same limit differ by rounding, and may do so alike in every draw.
    if three_digits(leader.by_draw.mean()) == three_digits(rival.by_draw.mean()):
        return False
    if np.isinf(rival.by_draw).any():
        return True
    return p_value(leader, rival) < SIGNIFICANCE


def _summed_variance(samples: Sequence[Array]) -> tuple[float, float]:
    """The variance of the sum of the samples' means, and its degrees of freedom."""
    sizes = np.array([len(sample) for sample in samples if len(sample) > 1])
    variances = np.array([sample.var(ddof=1) for sample in samples if len(sample) > 1]) / sizes
    total = variances.sum()
    if total == 0:
        return 0.0, np.inf
    return total, 1 / np.sum((variances / total) ** 2 / (sizes - 1))
