"""The findings that open the contest's page. Every number in them is computed from the tables."""

from collections.abc import Iterator

import pandas as pd
from scipy.stats import gmean

from rsvrg import plugins
from rsvrg.contest.entrants import DATA, DELTA, LEVELS
from rsvrg.contest.many import TOGETHER
from rsvrg.contest.rivals import CASE, compare_times, compare_with_rivals, ratio_range
from rsvrg.render.page import Tables

BUILT_IN_PROBLEMS = plugins.BUILT_IN["problem"].split()


def headlines(tables: Tables, entries: pd.DataFrame) -> list[str]:
    """Word the contest's main findings.

    Parameters
    ----------
    tables : mapping of str to DataFrame
        The contest's tables, of which this reads "single", "many" and "rules".
    entries : DataFrame
        The rows of the table "levels" that the page shows.

    Returns
    -------
    list of str
        A few sentences for each finding.
    """
    return [
        *_through_solve(entries),
        _bare_algorithms(tables["single"], rival="cgls"),
        _bare_algorithms(tables["many"], rival=TOGETHER),
        *_default_rule(tables["rules"]),
    ]


def _through_solve(entries: pd.DataFrame) -> Iterator[str]:
    """rSVRG against CGLS at each level of knowledge, and then against its own limit."""
    seconds = entries.pivot(index=CASE, columns="method", values="seconds")

    for comparison in compare_with_rivals(entries):
        if comparison.rival != "cgls":
            continue
        times = comparison.times
        finding = (
            f"{LEVELS[comparison.knowledge]}: rSVRG is more accurate than CGLS in "
            f"{comparison.more_accurate} of {comparison.cases} cases, and less accurate in "
            f"{comparison.less_accurate}. It is quicker in {times.wins}, tied in {times.ties} and "
            f"slower in {times.losses}."
        )
        if comparison.knowledge == DATA:
            share = 1 - (seconds.cgls[DELTA] / seconds.cgls[DATA]).median()
            finding += f" But CGLS is charged an SVD here, to estimate δ: {share:.0%} of its time."
        yield finding

    if "rsvrg" in seconds:
        ratios = ratio_range(seconds.rsvrg / seconds.tsvd)
        yield f"rSVRG takes {ratios} times as long as its own limit, TSVD."


def _bare_algorithms(table: pd.DataFrame, rival: str) -> str:
    """rSVRG against one form of CGLS, in a table of `many_sides`."""
    by_method = table.set_index(["method", "problem"])
    times = compare_times(by_method.loc["rsvrg"], by_method.loc[rival])
    problem_count = times.wins + times.ties + times.losses

    side_count = table.sides.iloc[0]
    sides = "right-hand sides" if side_count > 1 else "right-hand side"
    return (
        f"As bare algorithms on {side_count} {sides}, rSVRG takes {times.ratio_range} times as "
        f"long as CGLS. It is quicker on {times.wins} of {problem_count} problems, tied on "
        f"{times.ties} and slower on {times.losses}."
    )


def _default_rule(rules: pd.DataFrame) -> Iterator[str]:
    """The default rule for J, on the built-in problems and on the user's."""
    default = rules[rules.rule == "auto"]
    for is_built_in, rows in default.groupby(default.problem.isin(BUILT_IN_PROBLEMS), sort=False):
        if is_built_in:
            problems = "the built-in problems, on which it was tuned"
        else:
            problems = "your own problems"
        yield (
            f"The default rule for J, on {problems}: {gmean(rows.geometric_mean):.2f} times the "
            f"error of the best J in the geometric mean, and {rows.worst.max():.1f} times at "
            f"worst; {rows.above_10.sum()} of {rows.cases.sum()} cases are above 10."
        )
