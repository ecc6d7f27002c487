"""The contest's tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from scipy.stats import gmean

ENTRY = ["problem", "method", "svd"]
UNFINISHED = ("failed", "diverged", "rank_limit", "epoch_limit")  # the worst first
RANGE = {"fastest": ("seconds", "min"), "slowest": ("seconds", "max")}
TIE = 1.25  # on a machine that runs other jobs too, times move by about this factor


def rule_standings(scores: pd.DataFrame) -> pd.DataFrame:
    return _ratios(scores.groupby(["problem", "rule"], sort=False)).reset_index()


def robustness_standings(scores: pd.DataFrame) -> pd.DataFrame:
    silent = scores.assign(silent=(scores.ratio > 10) & ~scores.warned.astype(bool))
    groups = silent.groupby(["problem", "test"], sort=False)
    counts = {"warned": groups.warned.sum(), "silent_above_10": groups.silent.sum()}
    return _ratios(groups).assign(**counts).reset_index()


def _ratios(groups: Any) -> pd.DataFrame:
    return groups.ratio.agg(
        cases="size", geometric_mean=gmean, worst="max", above_10=lambda r: (r > 10).sum()
    )


def method_standings(curves: pd.DataFrame, apart: Sequence[str] = ()) -> pd.DataFrame:
    """Medians over the draws, at each run's stop."""
    stops = curves[curves.stop].groupby([*ENTRY, *apart], sort=False)
    return stops.agg(
        error=("error", "median"),
        epochs=("epoch", "median"),
        seconds=("seconds", "median"),
        uses_true_solution=("uses_true_solution", "any"),
        status=("reason", lambda reasons: next((r for r in UNFINISHED if r in set(reasons)), "ok")),
        failure=("failure", "first"),
        **RANGE,
    ).reset_index()


def quicker(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """1 where ours is the quicker, -1 where theirs is, and 0 within the noise of the timings."""

    def clearly(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
        return (first.slowest < second.fastest) & (TIE * first.seconds < second.seconds)

    return clearly(ours, theirs).astype(int) - clearly(theirs, ours)
