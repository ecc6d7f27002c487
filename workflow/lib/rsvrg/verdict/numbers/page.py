"""The page's part on the published values."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.config.paper import PROTOCOL
from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Entry, Heading, Labels, Picture, Table, Tables
from rsvrg.verdict.numbers.errata import CLASSES, MOST_KEPT, NEAR
from rsvrg.verdict.numbers.figures import QUANTITIES
from rsvrg.verdict.scope import BATCH, BATCHES, FIGURES

ERRATA, SETTINGS = "The published values", "The settings behind the tables"
FAR_OFF = 0.1  # the opening list quotes the values that are off by more than this share


def corrections(tables: Tables, labels: Labels) -> Iterator[Entry]:
    if "errata" not in tables:
        return
    if len(tables["errata"]):
        yield _wrong_values(tables, labels)
    yield from _misstated(tables["settings"], tables["comparison"])


def _wrong_values(tables: Tables, labels: Labels) -> Entry:
    errata, kinds = tables["errata"], tables["errata"].kind.value_counts()
    off = (errata.ours / errata.published - 1).abs()
    quoted = list(errata[(off > FAR_OFF) | (off == off.max())].itertuples())
    grades = tables["claims"].query("cells > 0").pivot(index="claim", columns="source").grade
    changed = (grades.reindex(columns=["ours", "published"]).dropna().nunique(axis=1) > 1).sum()
    classes = ", ".join(f"{kinds[kind]} {CLASSES[kind]}" for kind in CLASSES if kind in kinds)
    printed = (f"{_number(row.published, row.quantity)} ({_place(row, labels)})" for row in quoted)
    parts = {
        "Where": f"The tables: {classes}.",
        "Printed": f"Farthest off are {', '.join(printed)}.",
        "Right": f"We get {', '.join(_number(row.ours, row.quantity) for row in quoted)}.",
    }
    if tables["claims"].papers_cells.all():
        parts["Follows"] = f"{changed or 'None'} of the paper's claims would be judged otherwise."
    return Entry(
        f"{len(errata)} of the {len(tables['comparison'])} published values differ from ours.",
        parts,
        ERRATA,
    )


def _misstated(settings: pd.DataFrame, comparison: pd.DataFrame) -> Iterator[Entry]:
    conflicts = []
    for problem, rows in settings.groupby("problem", sort=False):
        low, high = rows.loc[rows.c1_low.idxmax()], rows.loc[rows.c1_high.idxmin()]
        if low.c1_low > high.c1_high:
            conflicts.append(
                f"On {problem} the printed limits need c₁ ≥ {low.c1_low:.2f} at ν = {low.nu:g}, "
                f"but c₁ ≤ {high.c1_high:.2f} at ν = {high.nu:g}."
            )
    if conflicts:
        parts = {
            "Where": "Section 4, the rule for J.",
            "Printed": "c₁ is fixed for each problem. Its value is not given.",
            "Right": " ".join(conflicts),
            "Follows": "rSVRG had one more free choice than the text says.",
        }
        yield Entry("The constant c₁ is not fixed.", parts, SETTINGS)
    if past := settings.past_limit.sum():
        latest = comparison.published[comparison.quantity == "k_star"].max()
        parts = {
            "Where": "Section 4.",
            "Printed": f"The methods run for at most {level(PROTOCOL['max_epochs'])} epochs.",
            "Right": f"{past:.0f} of the run lengths that give the printed values are longer: up "
            f"to {settings.longest.max():,.0f} epochs.",
            "Follows": f"Nothing for the results, since the latest printed k* is {latest:,.0f}.",
        }
        yield Entry("Some run lengths pass the stated limit.", parts, SETTINGS)


def holds(tables: Tables, labels: Labels) -> Iterator[str]:
    table, own = tables["comparison"], tables["outside"]
    if "errata" in tables:
        yield (
            f"{len(table) - len(tables['errata'])} of the paper's {len(table)} values come out to "
            "every printed digit on its authors' random numbers. For that we identified J, c₁ and "
            "the run lengths from its tables. Landweber's values need none of these."
        )
    else:
        slips = [_place(row, labels) for row in table[table.likely_misprint].itertuples()]
        yield (
            "This study runs on draws of our own, so its digits are not the paper's. Exponents "
            f"that look misprinted: {'; '.join(slips) or 'none'}."
        )
    rarer = (own.outside >= own.authors).sum()
    yield (
        f"The authors' noise is {'not ' * int(rarer > 0.05 * len(own))}unusual: {rarer} of "
        f"{len(own)} other draws lie as far from the rest, or farther."
    )


def section(tables: Tables, labels: Labels) -> Iterator[Block]:
    if "errata" in tables:
        yield Heading(ERRATA, 3)
        yield Picture("digits", FIGURES["digits"], pinned=True)
        yield from _errata(tables["errata"], labels)
        yield from _settings(tables["settings"])
    yield from _typical(tables, labels)


def _number(value: float, quantity: str, digits: int = 2) -> str:
    return f"{value:.3f}" if quantity == "k_star" else scientific(value, digits)


def _place(row: Any, labels: Labels) -> str:
    return "{column}, {problem}, ν = {ν}, ε = {ε}".format(**_cell(row, labels))


def _cell(row: Any, labels: Labels) -> dict[str, str]:
    where = {"problem": row.problem, "ν": f"{row.nu:g}", "ε": level(row.epsilon)}
    return where | {"column": f"{labels[row.method]} {QUANTITIES[row.quantity]}"}


def _errata(errata: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    if errata.empty:
        return
    order = list(CLASSES).index
    ordered = errata.sort_values("kind", key=lambda kinds: kinds.map(order), kind="stable")
    yield Table.of(
        _cell(row, labels)
        | {"printed": _number(row.published, row.quantity)}
        | {"computed": _number(row.ours, row.quantity, 4), "class": f"{row.kind}: {row.evidence}"}
        for row in ordered.itertuples()
    )
    yield (
        "The classes are our reading. Where k* agrees, an error that is off by less than one unit "
        "of its last place counts as rounding, and any other as a misprint. The error is recorded "
        f"at fixed steps, so where k* differs we look within {NEAR} records of our stop. We then "
        f"repeat the runs on each truncation up to J = {MOST_KEPT}. In both cases e* and k* must "
        "print as published. A k* is out of reach if the mean of all possible runs is then still "
        "farther from x† than the printed e*, on each of those truncations and on the whole matrix."
    )


def _settings(settings: pd.DataFrame) -> Iterator[Block]:
    yield Heading(SETTINGS, 3)
    yield (
        "These are the c₁ that give the paper's column lim e, and the run lengths that give its e* "
        "and k*. A run's length shows in the tables, because the next run takes up the random "
        "numbers where it ended. The paper states only a limit on the length."
    )

    def c1(row: Any) -> str:
        return f"{row.c1_low:.3g} to {row.c1_high:.3g}"

    def epochs(least: float, most: float) -> str:
        return "–" if pd.isna(least) else f"{least:,.0f} to {most:,.0f}"

    yield Table.of(
        {"problem": problem}
        | {f"c₁, ν = {row.nu:g}": c1(row) for row in rows.itertuples()}
        | {"epochs": epochs(rows.shortest.min(), rows.longest.max())}
        | {"past the limit": f"{rows.past_limit.sum():.0f}"}
        for problem, rows in settings.groupby("problem", sort=False)
    )


def _typical(tables: Tables, labels: Labels) -> Iterator[Block]:
    table, rates = tables["comparison"], tables["miss_rates"].set_index(["method", "quantity"])
    own = tables["outside"].outside
    yield Heading("Was the authors' noise typical?", 3)
    yield (
        "Each published value is set against the same quantity on other noise. A band is the "
        "central 99% of the draws where there is a closed form, and their range otherwise, widened "
        f"to the printed digits. {table.inside.sum()} of {len(table)} values lie inside. The "
        f"stochastic draws come in {BATCHES} sets of {BATCH} that share their index streams, so no "
        "formula gives the chance of a miss. The last two columns measure it: each draw, and the "
        "paper, against the bands of the other sets alone. A table's values share one draw, and "
        f"miss together: our draws miss {own.min()} to {own.max()} bands, and the paper "
        f"{tables['outside'].authors.mean():.0f} on average."
    )
    yield Table.of(
        {"column": f"{labels[method]} {QUANTITIES[quantity]}", "draws": rows.draws.min()}
        | {"median high/low": f"{(rows.high / rows.low).median():.1f}"}
        | {"outside": f"{(~rows.inside).sum()} of {len(rows)}"}
        | {"the paper misses": f"{rates.authors[method, quantity]:.0%}"}
        | {"our draws miss": f"{rates.outside[method, quantity]:.0%}"}
        for (method, quantity), rows in table.groupby(["method", "quantity"], sort=False)
    )
    yield Picture("bands", FIGURES["bands"], pinned=True)
