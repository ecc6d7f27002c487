"""Sum up the contest's measurements in the tables that it publishes."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from scipy.stats import gmean

BAD_RATIO = 10  # The tables count the cases whose error is more than this many times the best.
UNFINISHED = ("failed", "diverged", "rank_limit", "epoch_limit")  # The worst reason comes first.
TIE = 1.25  # On a machine that also runs other jobs, times vary by about this factor.

# Keywords for `agg` that add the least and the most seconds of a group.
TIME_RANGE = {"fastest": ("seconds", "min"), "slowest": ("seconds", "max")}


def rule_standings(scores: pd.DataFrame) -> pd.DataFrame:
    """Sum up the ratios of `score_rules`, with a row for each problem and rule."""
    groups = scores.groupby(["problem", "rule"], sort=False)
    return _ratio_summary(groups).reset_index()


def robustness_standings(scores: pd.DataFrame) -> pd.DataFrame:
    """Sum up the ratios of `score_flaws` and `score_nonnegative` for each problem and test.

    The table also counts the warnings, and the bad cases that are silent: they brought none.
    """
    is_silent = (scores.ratio > BAD_RATIO) & ~scores.warned.astype(bool)
    groups = scores.assign(silent=is_silent).groupby(["problem", "test"], sort=False)
    summary = _ratio_summary(groups)
    summary["warned"] = groups.warned.sum()
    summary["silent_above_10"] = groups.silent.sum()
    return summary.reset_index()


def _ratio_summary(groups: Any) -> pd.DataFrame:
    return groups.ratio.agg(
        cases="size",
        geometric_mean=gmean,
        worst="max",
        above_10=lambda ratios: (ratios > BAD_RATIO).sum(),
    )


def method_standings(curves: pd.DataFrame, apart: Sequence[str] = ()) -> pd.DataFrame:
    """Sum up where each method stops, over the noise draws.

    Parameters
    ----------
    curves : DataFrame
        Rows that `race` returned.
    apart : sequence of str
        Further columns whose values get rows of their own.

    Returns
    -------
    DataFrame
        A row for each problem, method and kind of SVD. It has the median error, epochs and seconds,
        the range of the seconds, and a `status` that is "ok" only if every run reached its stop.
    """
    keys = ["problem", "method", "svd", *apart]
    stops = curves[curves.stop].groupby(keys, sort=False)
    summary = stops.agg(
        error=("error", "median"),
        epochs=("epoch", "median"),
        seconds=("seconds", "median"),
        uses_true_solution=("uses_true_solution", "any"),
        status=("reason", _worst_status),
        failure=("failure", "first"),
        **TIME_RANGE,
    )
    return summary.reset_index()


def _worst_status(reasons: pd.Series) -> str:
    occurring = set(reasons)
    for reason in UNFINISHED:
        if reason in occurring:
            return reason
    return "ok"


def quicker(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """Decide row by row which of two methods is the quicker.

    Parameters
    ----------
    ours, theirs : DataFrame
        Tables with the same index, and the columns `seconds`, `fastest` and `slowest`.

    Returns
    -------
    Series
        1 where ours is the quicker, -1 where theirs is, and 0 within the noise of the timings.
    """
    results = pd.Series(0, index=ours.index)
    results[_is_clearly_quicker(ours, theirs)] = 1
    results[_is_clearly_quicker(theirs, ours)] = -1
    return results


def _is_clearly_quicker(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    always_quicker = first.slowest < second.fastest
    much_quicker = TIE * first.seconds < second.seconds
    return always_quicker & much_quicker
