"""Fitted convergence rates."""

import numpy as np
import pandas as pd
from scipy import stats

COLUMNS = ["problem", "nu", "series", "theory", "slope", "uncertainty", "decades"]
SERIES = {
    "rsvrg_limit": "rSVRG's limit",
    "svrg": "SVRG, the paper's step",
    "svrg_small_step": "SVRG, step C̄₀",
}
LEAST_POINTS = 4


def fit_slopes(rates: pd.DataFrame) -> pd.DataFrame:
    """Least squares on log error against log δ; the uncertainty is half the 95% interval."""
    rows = []
    for key, points in rates.groupby(COLUMNS[:3], sort=False):
        if len(points) >= LEAST_POINTS:
            line = stats.linregress(np.log(points.delta), np.log(points.error))
            uncertainty = stats.t.ppf(0.975, len(points) - 2) * line.stderr
            smoothness, decades = points.smoothness.iloc[0], np.ptp(np.log10(points.delta))
            rows.append(
                [*key, 2 * smoothness / (1 + 2 * smoothness), line.slope, uncertainty, decades]
            )
    return pd.DataFrame(rows, columns=COLUMNS)
