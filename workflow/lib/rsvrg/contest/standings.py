"""The contest's tables."""

import pandas as pd
from scipy.stats import gmean

ENTRY = ["problem", "method", "svd"]
UNFINISHED = ("diverged", "rank_limit", "epoch_limit")  # the worst first


def rule_standings(scores: pd.DataFrame) -> pd.DataFrame:
    ratios = scores.groupby(["problem", "rule"], sort=False).ratio
    return ratios.agg(
        cases="size", geometric_mean=gmean, worst="max", above_10=lambda r: (r > 10).sum()
    ).reset_index()


def method_standings(curves: pd.DataFrame) -> pd.DataFrame:
    """Medians over the draws, at each run's stop."""
    stops = curves[curves.stop].groupby(ENTRY, sort=False)
    return stops.agg(
        error=("error", "median"),
        epochs=("epoch", "median"),
        seconds=("seconds", "median"),
        uses_true_solution=("uses_true_solution", "any"),
        status=("reason", lambda reasons: next((r for r in UNFINISHED if r in set(reasons)), "ok")),
    ).reset_index()
