"""The page's part on the published values."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.config.paper import PROTOCOL
from rsvrg.pipeline.frames import CELL
from rsvrg.render.markup import level, scientific, span
from rsvrg.render.page import Block, Entry, Heading, Labels, Picture, Table, Tables
from rsvrg.verdict.numbers.errata import CLASSES, MAX_TRUNCATION, NEIGHBOURHOOD
from rsvrg.verdict.numbers.figures import SYMBOLS
from rsvrg.verdict.scope import BATCH_SIZE, BATCHES, FIGURES

ERRATA_HEADING = "The published values"
SETTINGS_HEADING = "The settings behind the tables"
FAR_OFF = 0.1  # the correction quotes the values that are off by more than this share
UNUSUAL = 0.05  # noise is unusual if at most this share of other draws lie as far out


def corrections(tables: Tables, labels: Labels) -> Iterator[Entry]:
    """Yield the corrections to the paper's values and settings. Only a replay finds any."""
    if "errata" not in tables:
        return
    yield from _c1_is_not_fixed(tables)
    if not tables["errata"].empty:
        yield _wrong_values(tables, labels)
    yield from _runs_are_too_long(tables["settings"], tables["comparison"])


def holds(tables: Tables, labels: Labels) -> Iterator[str]:
    """Yield a sentence on the printed digits, and one on the authors' noise."""
    comparison = tables["comparison"]
    if "errata" in tables:
        agreeing = len(comparison) - len(tables["errata"])
        yield (
            f"{agreeing} of the paper's {len(comparison)} values come out to every printed digit "
            "on its authors' random numbers. For that we identified J, c₁ and the run lengths "
            "from its tables. Landweber's values need none of these."
        )
    else:
        misprints = comparison[comparison.likely_misprint]
        places = "; ".join(_place(row, labels) for row in misprints.itertuples())
        yield (
            "This study runs on draws of our own, so its digits are not the paper's. Exponents "
            f"that look misprinted: {places or 'none'}."
        )

    misses = tables["outside"]
    as_far_out = (misses.outside >= misses.authors).sum()
    judgement = "not unusual" if as_far_out > UNUSUAL * len(misses) else "unusual"
    yield (
        f"The authors' noise is {judgement}: {as_far_out} of {len(misses)} other draws lie as far "
        "from the rest, or farther."
    )


def section(tables: Tables, labels: Labels) -> Iterator[Block]:
    """Yield the page's evidence on the published values."""
    if "errata" in tables:
        yield from _errata_section(tables["errata"], labels)
        yield from _settings_section(tables["settings"])
    yield from _noise_section(tables, labels)


def _wrong_values(tables: Tables, labels: Labels) -> Entry:
    errata = tables["errata"]
    counts = errata.kind.value_counts()
    classes = [f"{counts[kind]} {words}" for kind, words in CLASSES.items() if kind in counts]

    deviation = (errata.ours / errata.published - 1).abs()
    farthest = errata[(deviation > FAR_OFF) | (deviation == deviation.max())]
    printed = []
    ours = []
    for row in farthest.itertuples():
        printed.append(f"{_number(row.published, row.quantity)} ({_place(row, labels)})")
        ours.append(_number(row.ours, row.quantity))

    parts = {
        "Where": f"The tables: {', '.join(classes)}.",
        "Printed": f"Farthest off are {', '.join(printed)}.",
        "Right": f"We get {', '.join(ours)}.",
    }
    if tables["claims"].papers_cells.all():
        changed = _count_changed_grades(tables["claims"])
        parts["Follows"] = f"{changed or 'None'} of the paper's claims would be judged otherwise."
    title = f"{len(errata)} of the {len(tables['comparison'])} published values differ from ours."
    return Entry(title, parts, ERRATA_HEADING)


def _count_changed_grades(claims: pd.DataFrame) -> int:
    """Count the claims that get another grade on our values than on the published ones."""
    grades = claims.query("cells > 0").pivot(index="claim", columns="source", values="grade")
    tested_on_both = grades.reindex(columns=["ours", "published"]).dropna()
    return (tested_on_both.ours != tested_on_both.published).sum()


def _c1_is_not_fixed(tables: Tables) -> Iterator[Entry]:
    """Yield a correction if, on some problem, no single c₁ serves every ν."""
    conflicts = []
    for problem, rows in tables["settings"].groupby("problem", sort=False):
        lower = rows.loc[rows.c1_low.idxmax()]
        upper = rows.loc[rows.c1_high.idxmin()]
        if lower.c1_low > upper.c1_high:
            conflicts.append(
                f"On {problem} the printed limits need c₁ ≥ {lower.c1_low:.2f} at "
                f"ν = {lower.nu:g}, but c₁ ≤ {upper.c1_high:.2f} at ν = {upper.nu:g}."
            )
    if conflicts:
        parts = {
            "Where": "Section 4, the rule for J.",
            "Printed": "c₁ is fixed for each problem. Its value is not given.",
            "Right": " ".join(conflicts),
            "Follows": "rSVRG had one more free choice than the text says."
            + _with_fixed_c1(tables),
        }
        yield Entry("The constant c₁ is not fixed.", parts, SETTINGS_HEADING)


def _with_fixed_c1(tables: Tables) -> str:
    """Say what becomes of rSVRG's limit where c₁ changes, if it keeps its value at the least ν."""
    cells = tables["fixed_c1"].query("c1 != c1_fixed")
    if cells.empty:
        return ""

    nu = " and ".join(f"{value:g}" for value in cells.nu.unique())
    worse = cells.e_limit_fixed > cells.e_limit
    falls_behind = (cells.e_limit <= cells.landweber) & (cells.e_limit_fixed > cells.landweber)
    text = (
        f" To get those limits, we divide c₁ by {span(cells.c1_fixed / cells.c1, 'g')}, at "
        f"ν = {nu} alone. Without that, {worse.sum()} of the {len(cells)} limits there get worse, "
        f"and {falls_behind.sum()} fall behind Landweber's error."
    )

    svrg = tables["gain"].query("step == 'paper'")[[*CELL, "e_star"]]
    cells = cells.merge(svrg)
    if not cells.empty:
        gains = cells.e_star / cells.e_limit
        gains_if_fixed = cells.e_star / cells.e_limit_fixed
        text += (
            f" The largest gain among them, {gains.max():.1f}, becomes "
            f"{gains_if_fixed[gains.idxmax()]:.1f}, and the largest is then "
            f"{gains_if_fixed.max():.1f}."
        )
    return text


def _runs_are_too_long(settings: pd.DataFrame, comparison: pd.DataFrame) -> Iterator[Entry]:
    """Yield a correction if some of the authors' runs were longer than the paper says."""
    too_long = settings.past_limit.sum()
    if too_long == 0:
        return
    latest_stop = comparison.published[comparison.quantity == "k_star"].max()
    limit = level(PROTOCOL["max_epochs"])
    parts = {
        "Where": "Section 4.",
        "Printed": f"The methods run for at most {limit} epochs.",
        "Right": (
            f"{too_long:.0f} of the run lengths that give the printed values are longer: up to "
            f"{settings.longest.max():,.0f} epochs."
        ),
        "Follows": f"Nothing for the results, since the latest printed k* is {latest_stop:,.0f}.",
    }
    if settings.loops_at_limit.sum() == too_long:
        parts["Right"] += (
            f" Each has as many steps as {limit} inner loops, so this is probably a slip of units."
        )
    yield Entry("Some run lengths pass the stated limit.", parts, SETTINGS_HEADING)


def _errata_section(errata: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    yield Heading(ERRATA_HEADING, 3)
    yield Picture("digits", FIGURES["digits"], pinned=True)
    if errata.empty:
        return

    rank = {kind: position for position, kind in enumerate(CLASSES)}
    by_class = errata.sort_values("kind", key=lambda kinds: kinds.map(rank), kind="stable")
    yield Table.of(
        {
            "problem": row.problem,
            "ν": f"{row.nu:g}",
            "ε": level(row.epsilon),
            "column": _column(row.method, row.quantity, labels),
            "printed": _number(row.published, row.quantity),
            "computed": _number(row.ours, row.quantity, decimals=4),
            "class": f"{row.kind}: {row.evidence}",
        }
        for row in by_class.itertuples()
    )
    yield (
        "The classes are our reading. Where k* agrees, an error that is off by less than one unit "
        "of its last place counts as rounding, and any other as a misprint. The error is recorded "
        f"at fixed steps, so where k* differs we look within {NEIGHBOURHOOD} records of our stop. "
        f"We then repeat the runs on each truncation up to J = {MAX_TRUNCATION}. In both cases e* "
        "and k* must print as published. A k* is out of reach if the mean of all possible runs is "
        "then still farther from x† than the printed e*, on each of those truncations and on the "
        "whole matrix."
    )


def _settings_section(settings: pd.DataFrame) -> Iterator[Block]:
    yield Heading(SETTINGS_HEADING, 3)
    yield (
        "These are the c₁ that give the paper's column lim e, and the run lengths that give its e* "
        "and k*. A run's length shows in the tables, because the next run takes up the random "
        "numbers where it ended. The paper states only a limit on the length."
    )

    records = []
    for problem, rows in settings.groupby("problem", sort=False):
        record = {"problem": problem}
        for row in rows.itertuples():
            record[f"c₁, ν = {row.nu:g}"] = f"{row.c1_low:.3g} to {row.c1_high:.3g}"
        shortest = rows.shortest.min()
        longest = rows.longest.max()
        record["epochs"] = "–" if pd.isna(shortest) else f"{shortest:,.0f} to {longest:,.0f}"
        record["past the limit"] = f"{rows.past_limit.sum():.0f}"
        records.append(record)
    yield Table.of(records)


def _noise_section(tables: Tables, labels: Labels) -> Iterator[Block]:
    comparison = tables["comparison"]
    misses = tables["outside"]
    rates = tables["miss_rates"].set_index(["method", "quantity"])

    yield Heading("Was the authors' noise typical?", 3)
    yield (
        "Each published value is set against the same quantity on other noise. A band is the "
        "central 99% of the draws where there is a closed form, and their range otherwise, widened "
        f"to the printed digits. {comparison.inside.sum()} of {len(comparison)} values lie inside. "
        f"The stochastic draws come in {BATCHES} sets of {BATCH_SIZE} that share their index "
        "streams, so no formula gives the chance of a miss. The last two columns measure it: each "
        "draw, and the paper, against the bands of the other sets alone. A table's values share "
        f"one draw, and miss together: our draws miss {misses.outside.min()} to "
        f"{misses.outside.max()} bands, and the paper {misses.authors.mean():.0f} on average."
    )
    yield Table.of(
        {
            "column": _column(method, quantity, labels),
            "draws": rows.draws.min(),
            "median high/low": f"{(rows.high / rows.low).median():.1f}",
            "outside": f"{(~rows.inside).sum()} of {len(rows)}",
            "the paper misses": f"{rates.authors[method, quantity]:.0%}",
            "our draws miss": f"{rates.outside[method, quantity]:.0%}",
        }
        for (method, quantity), rows in comparison.groupby(["method", "quantity"], sort=False)
    )
    yield Picture("bands", FIGURES["bands"], pinned=True)


def _number(value: float, quantity: str, decimals: int = 2) -> str:
    """Format a value as the paper does. `decimals` is for the mantissa of an error."""
    if quantity == "k_star":
        return f"{value:.3f}"
    return scientific(value, decimals)


def _column(method: str, quantity: str, labels: Labels) -> str:
    """Name a column of the paper's tables."""
    return f"{labels[method]} {SYMBOLS[quantity]}"


def _place(row: Any, labels: Labels) -> str:
    """Say where a value stands in the paper's tables."""
    column = _column(row.method, row.quantity, labels)
    return f"{column}, {row.problem}, ν = {row.nu:g}, ε = {level(row.epsilon)}"
