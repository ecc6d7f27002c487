"""Fitted convergence rates."""

import numpy as np
import pandas as pd
from scipy import stats

from rsvrg.verdict.scope import LIMIT, RSVRG_SMALL_STEP, SMALL_STEP

KEY = ["problem", "nu", "series"]
SERIES = {
    LIMIT: "rSVRG's limit",
    RSVRG_SMALL_STEP: "rSVRG at C̄₀",
    SMALL_STEP: "SVRG at C̄₀",
    "svrg": "SVRG at the paper's step",
}
LEAST_POINTS = 4
SHORT = 0.1  # a slope this far behind the theory's falls short
LAST_DECADES = 2  # earlier steps are spent on the largest singular values, and fall more quickly


def fit_slopes(rates: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log δ. `covered` says whether the theory speaks of that ν′."""
    table = _against_delta(rates[rates.delta < 1], KEY)
    covered = table.series.str.startswith("rsvrg") | (table.smoothness <= 0.5)
    table["covered"] = covered & (table.theory > 0)
    return table[[*KEY, "theory", "slope", "uncertainty", "decades", "covered", "short"]]


def fit_distances(distances: pd.DataFrame) -> pd.DataFrame:
    """The same on the 2 × 2 systems, as far as they meet the statement's conditions."""
    met, key = distances[distances.conditions_met], ["statement", "form", "nu"]
    return _against_delta(met.assign(smoothness=met.nu), key)[[*key, "theory", "slope", "short"]]


def fit_decay(decay: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log k on exact data, over the last steps."""
    exact = decay[decay.epsilon == 0]
    late = (exact.step >= exact.step.max() / 10**LAST_DECADES) & (exact.landweber_steps >= 1)
    table = _fitted(exact.assign(error=exact.error.where(late)), KEY, "step")
    theory = -table.smoothness.clip(upper=0.5)
    table = table.assign(theory=theory, covered=theory < 0, short=table.slope > theory + SHORT)
    return table.drop(columns="smoothness")


def _against_delta(errors: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    table = _fitted(errors, key, "delta")
    theory = 2 * table.smoothness / (1 + 2 * table.smoothness)
    return table.assign(theory=theory, short=table.slope < theory - SHORT)


def _fitted(table: pd.DataFrame, key: list[str], across: str) -> pd.DataFrame:
    """Each series' slope, and half its 95% interval. Both are NaN if it has too few points."""
    rows = []
    for name, group in table.groupby(key, sort=False):
        points, fit = group[np.isfinite(group.error) & (group.error > 0)], [np.nan] * 3
        if len(points) >= LEAST_POINTS:
            line = stats.linregress(np.log(points[across]), np.log(points.error))
            uncertainty = stats.t.ppf(0.975, len(points) - 2) * line.stderr
            fit = [line.slope, uncertainty, np.ptp(np.log10(points[across]))]
        rows.append([*name, group.smoothness.iloc[0], *fit])
    return pd.DataFrame(rows, columns=[*key, "smoothness", "slope", "uncertainty", "decades"])
