"""What stands in a problem's table: the printed numbers, their marks, and the notes on those."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rsvrg.config.settings import MethodFacts
from rsvrg.render.markup import level, scientific

Methods = Mapping[str, MethodFacts]  # By name.

# The first two keys are values of the summary's `status`. The others are values of its `doubt`,
# which says what is wrong with the truncation level J.
MARKS = {"epoch_limit": "†", "diverged": "‡", "keeps_all": "§", "poor": "¶"}
NOTES = {
    "epoch_limit": "The epoch limit came before the stopping rule was met.",
    "diverged": "The iteration diverged: the step size is too large.",
    "keeps_all": "J keeps every singular value, so nothing is regularized. Set the truncation.",
    "poor": "The limit's error is over three times that of the best J. Set the truncation.",
}


def printed_entries(problem: str, summary: pd.DataFrame, methods: Methods) -> pd.DataFrame:
    """Format the results of some methods on one problem, as the paper prints them.

    Parameters
    ----------
    problem : str
        The name of the problem.
    summary : DataFrame
        The rows of summary.csv. It may have an added column `doubt`.
    methods : mapping of str to MethodFacts
        The methods to show.

    Returns
    -------
    DataFrame
        Text, with a row for each (ν, ε) and a column for each (method, quantity). The quantities
        are "e*", "k*" and, for a method that stops on a plateau, "lim e".
    """
    results = summary[(summary.problem == problem) & summary.method.isin(methods)]

    rows: dict[tuple[str, str], dict[tuple[str, str], str]] = {}
    for result in results.itertuples():
        cell = (f"{result.nu:.10g}", level(result.epsilon))
        row = rows.setdefault(cell, {})
        for quantity, entry in _entries(result, methods[result.method]).items():
            row[result.method, quantity] = entry

    index = pd.MultiIndex.from_tuples(list(rows), names=["ν", "ε"])
    return pd.DataFrame(rows.values(), index=index)


def column_count(method: MethodFacts) -> int:
    """The number of quantities that a table shows for this method."""
    return 3 if method.stop == "plateau" else 2


def footnotes(entries: pd.DataFrame) -> list[str]:
    """Each mark that occurs among the printed entries, with its explanation."""
    printed = "".join(entries.to_numpy().ravel())
    return [f"{mark} {NOTES[key]}" for key, mark in MARKS.items() if mark in printed]


def _entries(result: Any, method: MethodFacts) -> dict[str, str]:
    """The text of each quantity, for one row of the summary."""
    status_mark = MARKS.get(result.status, "")
    if result.status == "diverged":
        entries = {"e*": "div." + status_mark, "k*": "–"}
    elif method.stop == "direct":
        entries = {"e*": scientific(result.e_star) + status_mark, "k*": "–"}
    else:
        decimals = 3 if method.stochastic else 0
        entries = {
            "e*": scientific(result.e_star) + status_mark,
            "k*": f"{result.k_star:.{decimals}f}" + status_mark,
        }

    if method.stop == "plateau":
        entries["lim e"] = scientific(result.e_limit)

    # A doubt about J is marked at the error of the limit, if the table shows that.
    if method.truncated:
        quantity = "lim e" if "lim e" in entries else "e*"
        doubt = getattr(result, "doubt", "")
        entries[quantity] += MARKS.get(doubt, "")
    return entries
