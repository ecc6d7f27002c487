"""The groups of rows for which a table of the verdict's page has a line each."""

import pandas as pd


def each_problem_and_all(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Give each problem's name and rows, and then all rows if there are several problems."""
    groups = list(table.groupby("problem", sort=False))
    if len(groups) > 1:
        groups.append(("all problems", table))
    return groups
