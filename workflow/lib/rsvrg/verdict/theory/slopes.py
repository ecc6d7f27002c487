"""Fit convergence rates as slopes on logarithmic axes, and set them beside the paper's.

Corollary 2.1 promises an error of order δ^(2ν/(1 + 2ν)). Theorem 2.1 promises one of order
k^(−min(ν, 1/2)) after k steps on exact data.

The tables of this module have the fitted `slope` and the promised one, `theory`. `short` says
whether the fit falls short of the promise, and `covered` whether the theory covers the case.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rsvrg.verdict.scope import REMARK

SERIES_KEY = ["problem", "nu", "series"]
SATURATION = 0.5  # the paper's bounds for SVRG do not improve beyond this smoothness
FEWEST_POINTS = 4
SLOPE_TOLERANCE = 0.1  # a slope falls short if it is more than this behind the theory's
# Decay is fitted over the last decades of k alone. The earlier steps are spent on the largest
# singular values, and there the error falls more quickly.
LAST_DECADES = 2


def promised_slope(smoothness: Any) -> Any:
    """Return the power of δ in Corollary 2.1, for one ν or for a column of them."""
    return 2 * smoothness / (1 + 2 * smoothness)


def fit_slopes(rates: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log δ for each series. As in the theory, only δ < 1 counts."""
    table = _fit_against_delta(rates[rates.delta < 1], SERIES_KEY)
    unsaturated = table.series.str.startswith("rsvrg") | (table.smoothness <= SATURATION)
    table["covered"] = unsaturated & (table.theory > 0)
    return table[[*SERIES_KEY, "theory", "slope", "uncertainty", "decades", "covered", "short"]]


def fit_distances(distances: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log δ on the 2 × 2 systems that meet their statement's conditions."""
    key = ["statement", "form", "nu"]
    valid = distances[distances.conditions_met]
    table = _fit_against_delta(valid.assign(smoothness=valid.nu), key)
    return table[[*key, "theory", "slope", "short"]]


def fit_right_vectors(right_vectors: pd.DataFrame) -> pd.DataFrame:
    """Do the same on the infinite model, whose right singular vectors turn."""
    return fit_distances(right_vectors.assign(statement=REMARK))


def fit_decay(decay: pd.DataFrame) -> pd.DataFrame:
    """Fit log error against log k on exact data, over the last decades of k."""
    exact = decay[decay.epsilon == 0]
    in_last_decades = exact.step >= exact.step.max() / 10**LAST_DECADES
    late = in_last_decades & (exact.landweber_steps >= 1)
    # The early errors become NaN and are not dropped, so that a series without late ones has a row.
    table = _fit(exact.assign(error=exact.error.where(late)), SERIES_KEY, x="step")

    table["theory"] = -table.smoothness.clip(upper=SATURATION)
    table["covered"] = table.theory < 0
    table["short"] = table.slope > table.theory + SLOPE_TOLERANCE
    return table.drop(columns="smoothness")


def _fit_against_delta(errors: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    table = _fit(errors, key, x="delta")
    table["theory"] = promised_slope(table.smoothness)
    table["short"] = table.slope < table.theory - SLOPE_TOLERANCE
    return table


def _fit(table: pd.DataFrame, key: list[str], x: str) -> pd.DataFrame:
    """Fit log error against the logarithm of the column `x`, for each value of `key`.

    `decades` is the range of x. `uncertainty` is half the regression's 95% interval, which says
    how far the points are from a line, and nothing about sampling. These and the slope are NaN if
    there are too few points.
    """
    rows = []
    for values, group in table.groupby(key, sort=False):
        row = dict(zip(key, values, strict=True))
        row["smoothness"] = group.smoothness.iloc[0]

        points = group[np.isfinite(group.error) & (group.error > 0)]
        if len(points) >= FEWEST_POINTS:
            line, covariance = np.polyfit(np.log(points[x]), np.log(points.error), 1, cov=True)
            row["slope"] = line[0]
            row["uncertainty"] = stdtrit(len(points) - 2, 0.975) * np.sqrt(covariance[0, 0])
            row["decades"] = np.ptp(np.log10(points[x]))
        rows.append(row)
    return pd.DataFrame(rows, columns=[*key, "smoothness", "slope", "uncertainty", "decades"])
