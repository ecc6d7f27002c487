"""Each published number against the band of our noise draws."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rsvrg.study.digits import KEY, one_value_a_row
from rsvrg.verdict.scope import BATCH, BATCHES

COLUMNS = [*KEY, "published", "ours", "low", "high", "inside", "draws", "fitted", "likely_misprint"]
CENTRAL, QUANTILES_FROM = 0.99, 200  # with fewer draws the band is their range
FAR = 3.0  # without the replay, a misprint must miss its band by more than this factor


def compare(
    published: pd.DataFrame,
    summary: pd.DataFrame,
    draws: pd.DataFrame,
    misprints: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """One row for each published value of a configured cell and method.

    `misprints` are those that the replay found. Without it only a slip in an exponent is seen.
    """
    if draws.empty:
        return pd.DataFrame(columns=COLUMNS)
    table = one_value_a_row(published, "published").merge(one_value_a_row(summary, "ours"), on=KEY)
    table = table.merge(_bands(draws), on=KEY)
    table["inside"] = table.published.between(table.low, table.high)
    table["fitted"] = table.quantity == "e_limit"
    if misprints is not None:
        known = list(misprints[KEY].itertuples(index=False, name=None))
        return table.assign(likely_misprint=table.set_index(KEY).index.isin(known))[COLUMNS]
    far = ~table.published.between(table.low / FAR, table.high * FAR)
    shifted = [(table.published * 10.0**e).between(table.low, table.high) for e in (-2, -1, 1, 2)]
    table["likely_misprint"] = far & np.any(shifted, axis=0) & (table.quantity != "k_star")
    return table[COLUMNS]


def held_out(comparison: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """Whether each value of each draw, and the published one, is outside the other sets' band.

    The draws of a set share their index streams, so one of them says too much about the next.
    """
    draws = draws.merge(comparison[[*KEY, "published"]], on=KEY)
    frames = []
    for number in range(BATCHES):
        own = draws.draw // BATCH == number
        rows = draws[own].merge(_bands(draws[~own]), on=KEY)
        outside = {
            name: ~rows[column].between(rows.low, rows.high)
            for name, column in (("outside", "value"), ("authors", "published"))
        }
        frames.append(rows[[*KEY, "draw"]].assign(**outside))
    return pd.concat(frames)


def _bands(draws: pd.DataFrame) -> pd.DataFrame:
    values = draws.groupby(KEY).value
    bands = values.agg(low="min", high="max", draws="size")
    many, tail = bands.draws >= QUANTILES_FROM, (1 - CENTRAL) / 2
    bands.loc[many, "low"] = values.quantile(tail, interpolation="lower")[many]
    bands.loc[many, "high"] = values.quantile(1 - tail, interpolation="higher")[many]
    bands = bands.reset_index()
    low = _as_printed(bands.low, bands.quantity, np.floor)
    return bands.assign(low=low, high=_as_printed(bands.high, bands.quantity, np.ceil))


def _as_printed(values: pd.Series, quantity: pd.Series, outward: Callable) -> pd.Series:
    """Widen to the paper's digits, so that its rounding cannot put a value outside."""
    usable = values.where(np.isfinite(values) & (values > 0), 1.0)
    place = (np.floor(np.log10(usable)) - 2).where(quantity != "k_star", -3)
    rounded = outward((values / 10.0**place).round(6)) * 10.0**place
    return rounded.map(lambda value: float(f"{value:.12g}"))
