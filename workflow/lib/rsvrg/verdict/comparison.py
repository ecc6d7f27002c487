"""Each published number against the band of our noise draws."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rsvrg.study.digits import KEY, one_value_a_row

COLUMNS = [*KEY, "published", "ours", "low", "high", "inside", "draws", "fitted", "likely_misprint"]
CENTRAL, QUANTILES_FROM = 0.99, 200  # with fewer draws the band is their range
FAR = 3.0  # a misprint misses its band by more than this factor


def compare(published: pd.DataFrame, summary: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """One row for each published value of a configured cell and method."""
    if draws.empty:
        return pd.DataFrame(columns=COLUMNS)
    values = draws.groupby(KEY).value
    bands = values.agg(low="min", high="max", draws="size")
    many, tail = bands.draws >= QUANTILES_FROM, (1 - CENTRAL) / 2
    bands.loc[many, "low"] = values.quantile(tail, interpolation="lower")[many]
    bands.loc[many, "high"] = values.quantile(1 - tail, interpolation="higher")[many]

    table = one_value_a_row(published, "published").merge(one_value_a_row(summary, "ours"), on=KEY)
    table = table.merge(bands.reset_index(), on=KEY)
    table["low"] = _as_printed(table.low, table.quantity, np.floor)
    table["high"] = _as_printed(table.high, table.quantity, np.ceil)
    table["inside"] = table.published.between(table.low, table.high)
    table["fitted"] = table.quantity == "e_limit"
    # An error with a slip in its exponent: far outside as printed, inside when shifted.
    far = ~table.published.between(table.low / FAR, table.high * FAR)
    shifted = [(table.published * 10.0**e).between(table.low, table.high) for e in (-2, -1, 1, 2)]
    table["likely_misprint"] = far & np.any(shifted, axis=0) & (table.quantity != "k_star")
    return table[COLUMNS]


def chance_outside(comparison: pd.DataFrame) -> pd.Series:
    """For each row, the chance that a faithful repetition falls outside its band (without ties)."""
    return (2 / (comparison.draws + 1)).where(comparison.draws < QUANTILES_FROM, 1 - CENTRAL)


def outside_per_draw(comparison: pd.DataFrame, draws: pd.DataFrame) -> pd.Series:
    """How many values each of our own draws has outside the bands of the others.

    A table's values share one noise draw and miss together, so the count varies far more than
    that of independent values would.
    """
    common = draws[draws.draw < comparison.draws.min()].merge(comparison, on=KEY)
    values = common.groupby(KEY).value
    alone_at_an_end = (values.rank("max") == 1) | (values.rank("max", ascending=False) == 1)
    off_band = ~common.value.between(common.low, common.high)
    outside = alone_at_an_end.where(common.draws < QUANTILES_FROM, off_band)
    return outside.groupby(common.draw).sum()


def _as_printed(values: pd.Series, quantity: pd.Series, outward: Callable) -> pd.Series:
    """Widen to the paper's digits, so that its rounding cannot put a value outside."""
    usable = values.where(np.isfinite(values) & (values > 0), 1.0)
    place = (np.floor(np.log10(usable)) - 2).where(quantity != "k_star", -3)
    rounded = outward((values / 10.0**place).round(6)) * 10.0**place
    return rounded.map(lambda value: float(f"{value:.12g}"))
