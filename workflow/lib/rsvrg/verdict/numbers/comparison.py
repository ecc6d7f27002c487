"""Set each published value against its band: the range of the same quantity over noise draws."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rsvrg.study.digits import KEY, one_value_a_row
from rsvrg.verdict.scope import BATCH_SIZE, BATCHES

COLUMNS = [*KEY, "published", "ours", "low", "high", "inside", "draws", "fitted", "likely_misprint"]
CENTRAL_SHARE = 0.99  # a band holds this share of the draws, if there are many
MANY_DRAWS = 200  # with fewer draws, a band is their whole range
MISPRINT_FACTOR = 3.0  # without the replay, a misprint must miss its band by more than this factor
EXPONENT_SLIPS = (-2, -1, 1, 2)


def compare(
    published: pd.DataFrame,
    summary: pd.DataFrame,
    draws: pd.DataFrame,
    misprints: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Set each published value beside ours, and beside its band.

    Parameters
    ----------
    published : DataFrame
        The paper's tables.
    summary : DataFrame
        The study's summary.
    draws : DataFrame
        A table from `verdict.draws`. If it is empty, so is the result.
    misprints : DataFrame, optional
        The misprints that the replay found. Without them, only a slip in an exponent is noticed.

    Returns
    -------
    DataFrame
        A row for each published value of a cell and method of the study, with the `COLUMNS`.
    """
    if draws.empty:
        return pd.DataFrame(columns=COLUMNS)

    table = one_value_a_row(published, "published")
    table = table.merge(one_value_a_row(summary, "ours"), on=KEY)
    table = table.merge(_bands(draws), on=KEY)
    table["inside"] = table.published.between(table.low, table.high)
    # c₁ was identified from the published errors of the limit.
    table["fitted"] = table.quantity == "e_limit"

    if misprints is None:
        table["likely_misprint"] = _has_wrong_exponent(table)
    else:
        misprinted = list(misprints[KEY].itertuples(index=False, name=None))
        table["likely_misprint"] = table.set_index(KEY).index.isin(misprinted)
    return table[COLUMNS]


def held_out(comparison: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """Test each draw, and the paper, against the bands of the other batches of draws.

    A whole batch is held out, because its draws share their random rows and are not independent.

    Parameters
    ----------
    comparison : DataFrame
        The result of `compare`.
    draws : DataFrame
        A table from `verdict.draws`.

    Returns
    -------
    DataFrame
        A row for each published value and draw. `outside` says whether the draw's value misses
        the band, and `authors` whether the published value misses the same band.
    """
    draws = draws.merge(comparison[[*KEY, "published"]], on=KEY)
    frames = []
    for batch in range(BATCHES):
        in_batch = draws.draw // BATCH_SIZE == batch
        rows = draws[in_batch].merge(_bands(draws[~in_batch]), on=KEY)
        rows["outside"] = ~rows.value.between(rows.low, rows.high)
        rows["authors"] = ~rows.published.between(rows.low, rows.high)
        frames.append(rows[[*KEY, "draw", "outside", "authors"]])
    return pd.concat(frames)


def _has_wrong_exponent(table: pd.DataFrame) -> pd.Series:
    """Flag the errors that are far from their band, but would be inside with another exponent."""
    far = ~table.published.between(table.low / MISPRINT_FACTOR, table.high * MISPRINT_FACTOR)
    inside_if_shifted = pd.Series(False, index=table.index)
    for slip in EXPONENT_SLIPS:
        shifted = table.published * 10.0**slip
        inside_if_shifted |= shifted.between(table.low, table.high)
    # The paper prints k* without an exponent.
    return far & inside_if_shifted & (table.quantity != "k_star")


def _bands(draws: pd.DataFrame) -> pd.DataFrame:
    """Find each quantity's band, from `low` to `high`, and count the `draws` behind it."""
    values = draws.groupby(KEY).value
    bands = values.agg(low="min", high="max", draws="size")

    many = bands.draws >= MANY_DRAWS
    tail = (1 - CENTRAL_SHARE) / 2
    bands.loc[many, "low"] = values.quantile(tail, interpolation="lower")[many]
    bands.loc[many, "high"] = values.quantile(1 - tail, interpolation="higher")[many]

    # Widen each band to the paper's digits, so that its rounding cannot put a value outside.
    bands = bands.reset_index()
    bands["low"] = _to_printed_digits(bands.low, bands.quantity, np.floor)
    bands["high"] = _to_printed_digits(bands.high, bands.quantity, np.ceil)
    return bands


def _to_printed_digits(values: pd.Series, quantity: pd.Series, rounding: Callable) -> pd.Series:
    """Round down or up to what the paper prints: three digits of an error, three decimals of k*."""
    positive = values.where(np.isfinite(values) & (values > 0), 1.0)
    last_place = np.floor(np.log10(positive)) - 2
    last_place = last_place.where(quantity != "k_star", -3)
    unit = 10.0**last_place

    # Dividing and multiplying by the unit both leave rounding errors, which must not count.
    units = (values / unit).round(6)
    rounded = rounding(units) * unit
    return rounded.map(lambda value: float(f"{value:.12g}"))
