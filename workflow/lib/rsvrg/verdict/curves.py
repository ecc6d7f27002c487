"""The features of an error curve that the claims about the paper's figures need."""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.pipeline.frames import CELL
from rsvrg.study.outcome import DIVERGED

TINY = 1e-300  # keeps the logarithm of a zero error finite


def curve_features(epochs: Array, error: Array, k_star: float, status: str) -> dict[str, float]:
    """Measure where an error curve ends, and how much it oscillates. The measures are our own.

    Parameters
    ----------
    epochs, error : array
        The curve.
    k_star : float
        The stop, in epochs.
    status : str
        The status of the runs. If they diverged, each feature is infinite.

    Returns
    -------
    dict
        `last` is the last error. `swing` is the sum of the rises in log error up to k*. `jitter`
        is the mean size of a change in log error from k* to 2k*, or NaN without a record there.
    """
    if status == DIVERGED:
        return {"last": np.inf, "swing": np.inf, "jitter": np.inf}

    changes = np.diff(np.log(error + TINY))
    change_epochs = epochs[1:]
    before_stop = changes[change_epochs <= k_star]
    after_stop = changes[(change_epochs > k_star) & (change_epochs <= 2 * k_star)]
    return {
        "last": error[-1],
        "swing": before_stop.clip(min=0).sum(),
        "jitter": np.abs(after_stop).mean() if len(after_stop) else np.nan,
    }


def with_curve_features(summary: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Add to each row of the study's summary the features of its curve."""
    grouped = curves.groupby([*CELL, "method"])
    features = []
    for row in summary.itertuples():
        curve = grouped.get_group((row.problem, row.nu, row.epsilon, row.method))
        epochs = curve.epoch.to_numpy()
        error = curve.error.to_numpy()
        features.append(curve_features(epochs, error, row.k_star, row.status))
    return summary.join(pd.DataFrame(features, index=summary.index))
