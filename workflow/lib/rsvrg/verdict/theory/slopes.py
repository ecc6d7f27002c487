"""Fitted convergence rates."""

import numpy as np
import pandas as pd
from scipy import stats

from rsvrg.verdict.scope import SMALL_STEP

KEY = ["problem", "nu", "series"]
SERIES = {
    "rsvrg_limit": "rSVRG's limit",
    "rsvrg": "rSVRG, the paper's step",
    "svrg": "SVRG, the paper's step",
    SMALL_STEP: "SVRG, step C̄₀",
}
LEAST_POINTS = 4
SHORT = 0.1  # a slope this far behind the theory's falls short


def fit_slopes(rates: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log δ. `covered` says whether the theory speaks of that ν′."""
    table = _fitted(rates[rates.delta < 1], "delta")
    theory = 2 * table.smoothness / (1 + 2 * table.smoothness)
    covered = (theory > 0) & (table.series.str.startswith("rsvrg") | (table.smoothness <= 0.5))
    table = table.assign(theory=theory, covered=covered, short=table.slope < theory - SHORT)
    return table[[*KEY, "theory", "slope", "uncertainty", "decades", "covered", "short"]]


def fit_decay(decay: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log k on exact data, once the mean has made one Landweber step."""
    exact = decay[decay.epsilon == 0]
    table = _fitted(exact.assign(error=exact.error.where(exact.landweber_steps >= 1)), "step")
    theory = -table.smoothness.clip(upper=0.5)
    table = table.assign(theory=theory, covered=theory < 0, short=table.slope > theory + SHORT)
    return table.drop(columns="smoothness")


def _fitted(table: pd.DataFrame, across: str) -> pd.DataFrame:
    """Each series' slope, and half its 95% interval. Both are NaN if it has too few points."""
    rows = []
    for key, group in table.groupby(KEY, sort=False):
        points, fit = group[np.isfinite(group.error) & (group.error > 0)], [np.nan] * 3
        if len(points) >= LEAST_POINTS:
            line = stats.linregress(np.log(points[across]), np.log(points.error))
            uncertainty = stats.t.ppf(0.975, len(points) - 2) * line.stderr
            fit = [line.slope, uncertainty, np.ptp(np.log10(points[across]))]
        rows.append([*key, group.smoothness.iloc[0], *fit])
    return pd.DataFrame(rows, columns=[*KEY, "smoothness", "slope", "uncertainty", "decades"])
