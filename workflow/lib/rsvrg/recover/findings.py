"""The tables and the page of the target `recover`. Every number on the page is from the tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from rsvrg.recover.lengths import CANDIDATES, MANTISSAS, PAST_K_STAR
from rsvrg.render.markup import level
from rsvrg.render.page import Block, Bullets, Heading, Table, Tables

LABELS = {"rsvrg": "rSVRG", "svrg": "SVRG", "sgd": "SGD", "landweber": "Landweber"}
DIFFERS = " (differs)"  # This follows a shipped value that the search did not find.


def findings(levels: pd.DataFrame, lengths: pd.DataFrame, seeds: pd.DataFrame) -> Tables:
    """Turn the results of the searches into the tables that the target writes.

    Parameters
    ----------
    levels : DataFrame
        The rows of `recover_levels`, for all problems.
    lengths : DataFrame
        The rows of `recover_lengths`, for all problems and methods.
    seeds : DataFrame
        The rows of `closed_forms_on_other_seeds` and `runs_on_other_seeds`.

    Returns
    -------
    mapping of str to DataFrame
        The tables "truncation", "c1", "lengths" and "chance".
    """
    return {
        "truncation": levels.drop(columns="c1_shipped"),
        "c1": _c1_ranges(levels),
        "lengths": lengths,
        "chance": _chance_matches(lengths, seeds),
    }


def _c1_ranges(levels: pd.DataFrame) -> pd.DataFrame:
    """For each problem and ν, the range of c₁ that serves every noise level."""
    ranges = levels.groupby(["problem", "nu"], sort=False).agg(
        low=("c1_low", "max"), high=("c1_high", "min"), shipped=("c1_shipped", "first")
    )
    ranges["agrees"] = (ranges.low <= ranges.shipped) & (ranges.shipped < ranges.high)
    return ranges.reset_index()


def _chance_matches(lengths: pd.DataFrame, seeds: pd.DataFrame) -> pd.DataFrame:
    """Count how often each method's values come out with another length, or another seed."""
    # The shipped length is no other length, so it counts neither as a trial nor as a match.
    shipped_was_tried = lengths.shipped.isin(CANDIDATES) & (lengths.tried > 0)
    other_lengths = lengths.assign(
        trials=lengths.tried - shipped_was_tried.astype(int),
        matches=lengths.fits - lengths.agrees.astype(int),
    )
    by_length = other_lengths.groupby("method", sort=False)[["trials", "matches"]].sum()
    by_seed = seeds.groupby("method", sort=False).matches.agg(trials="size", matches="sum")

    counts = {"another length": by_length, "another seed": by_seed}
    return pd.concat(counts, names=["change"]).reset_index()


def recover_page(tables: Tables) -> list[Block]:
    """Write the page from the tables of `findings`."""
    opening = (
        "The paper does not print J, c₁ or the run lengths. They were identified from its tables, "
        "and this page derives them again from those tables alone."
    )
    headlines = [
        _fits_headline("J", tables["truncation"]),
        _fits_headline("Run lengths", tables["lengths"]),
        _c1_headline(tables["c1"]),
        *_chance_headlines(tables["chance"]),
    ]
    mantissas = ", ".join(f"{mantissa / 10:g}" for mantissa in MANTISSAS)
    search_description = (
        f"The lengths tried are {mantissas} times a power of ten, from the published k* to "
        f"{level(CANDIDATES[-1])} steps. One fits if e* and k* both print as published on a run of "
        f"twice that k* and {PAST_K_STAR:,} more steps."
    )
    return [
        Heading("Is the replay a fit?", 1),
        opening,
        Bullets(headlines),
        *_chance_section(tables["chance"]),
        *_c1_section(tables["c1"]),
        *_exceptions_section("J", tables["truncation"]),
        *_exceptions_section("Run lengths", tables["lengths"]),
        search_description,
    ]


def _fits_headline(name: str, table: pd.DataFrame) -> str:
    one_fits = (table.fits == 1).sum()
    several_fit = (table.fits > 1).sum()
    none_fits = (table.fits == 0).sum()
    shipped_differs = ((table.fits > 0) & ~table.agrees).sum()
    return (
        f"{name}: one value fits in {one_fits} of {len(table)} cases, several in {several_fit} and "
        f"none in {none_fits}. The shipped value is not among those that fit in {shipped_differs}."
    )


def _c1_headline(c1: pd.DataFrame) -> str:
    common_ranges = c1.groupby("problem", sort=False).agg({"low": "max", "high": "min"})
    without_common_c1 = common_ranges.index[common_ranges.low >= common_ranges.high]
    problems = ", ".join(without_common_c1) or "none"
    return (
        f"c₁: the shipped value lies in the recovered range in {c1.agrees.sum()} of {len(c1)} "
        f"cases. Problems on which no single c₁ serves every ν: {problems}."
    )


def _chance_headlines(chance: pd.DataFrame) -> Iterator[str]:
    pairs = chance[chance.method != "limit"]  # The limit has an error, but no k*.
    for change, rows in pairs.groupby("change", sort=False):
        yield (
            f"With {change}, a published pair (e*, k*) comes out in {rows.matches.sum():,} of "
            f"{rows.trials.sum():,} trials."
        )


def _chance_section(chance: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Matches by chance")
    yield (
        "A trial is one cell with one other length, or with MATLAB's stream from one other seed. "
        "Landweber's values depend on nothing that was identified. For lim e, any J may match."
    )

    records = []
    for row in chance.itertuples():
        values = f"{LABELS[row.method]} e* and k*" if row.method in LABELS else "lim e"
        record = {
            "with": row.change,
            "values": values,
            "trials": row.trials,
            "matches": row.matches,
            "share": f"{row.matches / max(1, row.trials):.2%}",
        }
        records.append(record)
    yield Table.of(records)


def _c1_section(c1: pd.DataFrame) -> Iterator[Block]:
    yield Heading("c₁")
    yield "The range in which the paper's rule gives the recovered J at every noise level."

    records = []
    for row in c1.itertuples():
        c1_range = f"{row.low:.3g} to {row.high:.3g}" if row.low < row.high else "none"
        shipped = f"{row.shipped:g}"
        if not row.agrees:
            shipped += DIFFERS
        records.append(
            {"problem": row.problem, "ν": f"{row.nu:g}", "range": c1_range, "shipped": shipped}
        )
    yield Table.of(records)


def _exceptions_section(name: str, table: pd.DataFrame) -> Iterator[Block]:
    """List the cases in which the shipped value is not the only one that fits."""
    yield Heading(name)
    exceptions = table[(table.fits != 1) | ~table.agrees]
    if exceptions.empty:
        yield "In every case the shipped value fits, and no other."
    else:
        yield "In every case but these, the shipped value fits and no other."
        yield Table.of(_exception_record(row) for row in exceptions.to_dict("records"))


def _exception_record(row: Mapping[str, Any]) -> dict[str, str]:
    """Format a row of the table of J, or of that of the run lengths, which has more columns."""
    record = {"problem": row["problem"], "ν": f"{row['nu']:g}", "ε": level(row["epsilon"])}
    if "method" in row:
        record["method"] = LABELS[row["method"]]

    fitting = _format_numbers(row["fitting"])
    k_star_only = _format_numbers(row.get("k_star_only"))

    record["shipped"] = _format_numbers(row["shipped"])
    if fitting and not row["agrees"]:
        record["shipped"] += DIFFERS

    if fitting:
        record["fits"] = fitting
    elif k_star_only:
        record["fits"] = f"none; k* alone with {k_star_only}"
    else:
        record["fits"] = "none"
    return record


def _format_numbers(entry: str | float | None) -> str:
    """Format an entry of a CSV file that holds no number, one, or several with spaces between."""
    if pd.isna(entry):
        return ""
    return ", ".join(_format_number(float(word)) for word in str(entry).split())


def _format_number(value: float) -> str:
    return level(value) if value >= 1e4 else f"{value:g}"
