"""Count how often rSVRG beats each other method, in accuracy and in time."""

from dataclasses import dataclass

import pandas as pd
from scipy.stats import gmean

from rsvrg.contest.standings import quicker

CASE = ["knowledge", "nu", "problem"]  # Two methods are compared where these columns agree.
NO_ANSWER = ("diverged", "failed")  # An entry with such a status is not compared.
EQUAL_ERRORS = 1.1  # Errors within this factor count as equal.


@dataclass(frozen=True)
class TimeComparison:
    """The times of one method against those of another, over several cases."""

    ratio_range: str  # how many times as long it takes, such as "0.50 to 12"
    wins: int  # the number of cases in which it is clearly quicker
    ties: int
    losses: int


@dataclass(frozen=True)
class Comparison:
    """rSVRG against one rival at one level of knowledge, over the problems and ν."""

    knowledge: str
    rival: str
    cases: int
    more_accurate: int  # the number of cases in which rSVRG is clearly more accurate
    less_accurate: int
    error_ratio: float  # rSVRG's error over the rival's, as the geometric mean
    times: TimeComparison


def compare_with_rivals(entries: pd.DataFrame) -> list[Comparison]:
    """Compare rSVRG with each other method, on the cases in which both have an answer.

    Parameters
    ----------
    entries : DataFrame
        Rows of `method_standings`, one for each method and each combination of `CASE`.

    Returns
    -------
    list of Comparison
        One for each level of knowledge and rival. It is empty if rSVRG did not take part.
    """
    answered = entries[~entries.status.isin(NO_ANSWER)].set_index(CASE)
    rsvrg = answered[answered.method == "rsvrg"]
    rivals = answered[(answered.method != "rsvrg") & answered.index.isin(rsvrg.index)]

    comparisons = []
    for (knowledge, rival), theirs in rivals.groupby(["knowledge", "method"], sort=False):
        ours = rsvrg.loc[theirs.index]
        error_ratios = ours.error / theirs.error
        comparison = Comparison(
            knowledge=knowledge,
            rival=rival,
            cases=len(ours),
            more_accurate=(error_ratios < 1 / EQUAL_ERRORS).sum(),
            less_accurate=(error_ratios > EQUAL_ERRORS).sum(),
            error_ratio=gmean(error_ratios),
            times=compare_times(ours, theirs),
        )
        comparisons.append(comparison)
    return comparisons


def compare_times(ours: pd.DataFrame, theirs: pd.DataFrame) -> TimeComparison:
    """Compare the times in two tables of the kind that `quicker` takes."""
    results = quicker(ours, theirs)
    return TimeComparison(
        ratio_range=ratio_range(ours.seconds / theirs.seconds),
        wins=(results == 1).sum(),
        ties=(results == 0).sum(),
        losses=(results == -1).sum(),
    )


def ratio_range(ratios: pd.Series) -> str:
    """Format the least and the largest ratio, such as "0.50 to 12"."""
    return f"{_format_ratio(ratios.min())} to {_format_ratio(ratios.max())}"


def _format_ratio(ratio: float) -> str:
    if ratio >= 10:
        return f"{ratio:.0f}"
    if ratio >= 1:
        return f"{ratio:.1f}"
    return f"{ratio:.2f}"
