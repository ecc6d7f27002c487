"""What stands in a table of results: the printed numbers, and their marks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rsvrg.config.settings import MethodFacts
from rsvrg.render.blocks import Bold
from rsvrg.render.markup import level, scientific

Methods = Mapping[str, MethodFacts]  # By name.

# The first two keys are values of the summary's `status`. The others are values of its `doubt`,
# which says what is wrong with the truncation level J.
MARKS = {"epoch_limit": "†", "diverged": "‡", "keeps_all": "§", "poor": "¶"}
NEEDS_TRUTH = "°"  # the mark of a stop
PAPERS_DECIMALS = 3  # of a stochastic method's k*


@dataclass(frozen=True)
class Printed:
    """One entry of a table."""

    value: str
    marks: str = ""
    spread: str = ""  # the standard deviation over the noise draws, if there are several
    is_bold: bool = False

    def on_one_line(self) -> str:
        """The entry as a page's table takes it."""
        text = self.value + self.marks
        if self.spread:
            text += f" ± {self.spread}"
        return Bold(text) if self.is_bold else text


def printed_entries(summary: pd.DataFrame, methods: Methods) -> pd.DataFrame:
    """Format the results of some methods on one problem, as the paper prints them.

    Parameters
    ----------
    summary : DataFrame
        The problem's rows of summary.csv. It may have the added columns `doubt` and `is_best`.
    methods : mapping of str to MethodFacts
        The methods to show.

    Returns
    -------
    DataFrame
        Of `Printed`, with a row for each (ν, ε) and a column for each (method, quantity). The
        quantities are "e*", "k*" and, for a method that stops on a plateau, "lim e".
    """
    rows: dict[tuple[str, str], dict[tuple[str, str], Printed]] = {}
    for result in summary[summary.method.isin(methods)].itertuples():
        method = methods[result.method]
        row = rows.setdefault(printed_cell(result), {})
        entries = printed_result(result, method, with_limit=method.stop == "plateau")
        for quantity, entry in entries.items():
            row[result.method, quantity] = entry

    index = pd.MultiIndex.from_tuples(list(rows), names=["ν", "ε"])
    return pd.DataFrame(rows.values(), index=index)


def column_count(method: MethodFacts) -> int:
    """The number of quantities that a table shows for this method."""
    return 3 if method.stop == "plateau" else 2


def printed_cell(result: Any) -> tuple[str, str]:
    """ν and ε, for one row of the summary."""
    return f"{result.nu:.10g}", level(result.epsilon)


def printed_stop(method: MethodFacts) -> str:
    """The name of a method's stop, with a mark if it needs the true solution."""
    return method.stop + NEEDS_TRUTH if method.needs_truth else method.stop


def printed_result(result: Any, method: MethodFacts, with_limit: bool) -> dict[str, Printed]:
    """The entry of each quantity, for one row of the summary."""
    mark = MARKS.get(result.status, "")
    is_best = getattr(result, "is_best", False)
    error = replace(_error(result, "e_star"), marks=mark, is_bold=is_best)

    if result.status == "diverged":
        entries = {"e*": Printed("div.", mark), "k*": Printed("–")}
    elif method.stop == "direct":
        entries = {"e*": error, "k*": Printed("–")}
    else:
        entries = {"e*": error, "k*": replace(_epochs(result, method), marks=mark)}
    if with_limit:
        entries["lim e"] = _error(result, "e_limit")

    # A doubt about J is marked at the error of the limit, if the table shows that.
    if method.truncated:
        quantity = "lim e" if with_limit else "e*"
        doubt = MARKS.get(getattr(result, "doubt", ""), "")
        entries[quantity] = replace(entries[quantity], marks=entries[quantity].marks + doubt)
    return entries


def _error(result: Any, column: str) -> Printed:
    mean = scientific(getattr(result, column))
    spread = getattr(result, f"{column}_std", None)
    if spread is None:
        return Printed(mean)
    return Printed(mean, spread=scientific(spread, digits=1) if spread else "0")


def _epochs(result: Any, method: MethodFacts) -> Printed:
    """k*. A mean gets as many decimals as give its spread two digits."""
    decimals = PAPERS_DECIMALS if method.stochastic else 0
    spread = getattr(result, "k_star_std", None)
    if spread is None:
        return Printed(f"{result.k_star:.{decimals}f}")

    if spread > 0:
        decimals = min(PAPERS_DECIMALS, max(0, 1 - math.floor(math.log10(spread))))
    return Printed(f"{result.k_star:.{decimals}f}", spread=f"{spread:.{decimals}f}")
