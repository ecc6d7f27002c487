"""The page's part on the published values."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.config.paper import PROTOCOL
from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Heading, Labels, Picture, Table, Tables
from rsvrg.verdict.numbers.errata import CLASSES, MOST_KEPT, NEAR
from rsvrg.verdict.numbers.figures import QUANTITIES
from rsvrg.verdict.scope import BATCH, BATCHES, FIGURES

PHRASES = (
    "misprinted",
    "rounded differently",
    "from a neighbouring record",
    "from another run",
    "unexplained",
)


def answer(tables: Tables, labels: Labels) -> Iterator[str]:
    table, own = tables["comparison"], tables["outside"]
    if "errata" in tables:
        kinds = tables["errata"].kind.value_counts()
        phrases = zip(CLASSES, PHRASES, strict=True)
        rest = ", ".join(f"{kinds[kind]} {words}" for kind, words in phrases if kind in kinds)
        others = f" The others are: {rest}." if rest else ""
        yield (
            f"{len(table) - kinds.sum()} of the paper's {len(table)} values come out to every "
            f"printed digit on its authors' random numbers.{others}"
        )
        if misstated := list(_misstated(tables["settings"])):
            yield f"The paper misstates its settings: {'; '.join(misstated)}."
    else:
        rows = table[table.likely_misprint].itertuples()
        slips = [" ".join(_cell(row, labels).values()) for row in rows]
        yield (
            "This study runs on draws of our own, so its digits are not the paper's. Exponents "
            f"that look misprinted: {'; '.join(slips) or 'none'}."
        )
    rarer = (own.outside >= own.authors).sum()
    yield (
        f"The authors' draw is {'not ' * int(rarer > 0.05 * len(own))}an unusual one. Against the "
        f"bands of {BATCH * (BATCHES - 1)} other draws it has {own.authors.mean():.0f} values "
        f"outside on average. Our draws have {own.outside.min()} to {own.outside.max()}, and "
        f"{rarer} of {len(own)} have as many or more."
    )


def _misstated(settings: pd.DataFrame) -> Iterator[str]:
    ranges = settings.groupby("problem", sort=False).agg({"c1_low": "max", "c1_high": "min"})
    if len(varying := ranges.index[ranges.c1_low > ranges.c1_high]):
        yield f"c₁ is not fixed for {' and '.join(varying)}"
    if settings.shortest.min() < settings.longest.max():
        past = f", and in places pass its limit of {level(PROTOCOL['max_epochs'])}"
        yield (
            f"the run lengths vary by cell and method, from {settings.shortest.min():,.0f} to "
            f"{settings.longest.max():,.0f} epochs{past if settings.past_limit.sum() else ''}"
        )


def section(tables: Tables, labels: Labels) -> Iterator[Block]:
    if "errata" in tables:
        yield Picture("digits", FIGURES["digits"], pinned=True)
        yield from _errata(tables["errata"], labels)
        yield from _settings(tables["settings"])
    yield from _typical(tables, labels)


def _cell(row: Any, labels: Labels) -> dict[str, str]:
    where = {"problem": row.problem, "ν": f"{row.nu:g}", "ε": level(row.epsilon)}
    return where | {"column": f"{labels[row.method]} {QUANTITIES[row.quantity]}"}


def _errata(errata: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    if errata.empty:
        return

    def number(value: float, quantity: str, digits: int) -> str:
        return f"{value:.3f}" if quantity == "k_star" else scientific(value, digits)

    yield Heading("Errata")
    ordered = errata.sort_values("kind", key=lambda kinds: kinds.map(CLASSES.index), kind="stable")
    yield Table.of(
        _cell(row, labels)
        | {"printed": number(row.published, row.quantity, 2)}
        | {"computed": number(row.ours, row.quantity, 4), "class": f"{row.kind}: {row.evidence}"}
        for row in ordered.itertuples()
    )
    yield (
        "Where k* agrees, an error that is off by less than one unit of its last place counts as "
        f"rounding, and any other as a misprint. Where it does not, we look within {NEAR} records "
        f"of our stop, then repeat the runs on each truncation up to J = {MOST_KEPT}; e* and k* "
        "must then both print as published. The classes are our reading, not the authors'."
    )


def _settings(settings: pd.DataFrame) -> Iterator[Block]:
    yield (
        "The paper says that c₁ is fixed for each problem, and that runs last at most "
        f"{level(PROTOCOL['max_epochs'])} epochs. These are the c₁ that give its column lim e, and "
        "the run lengths that give its e* and k*. Both were identified from its tables."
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
    yield Heading("Was the authors' draw typical?")
    yield (
        "Each published value is set against the same quantity on other noise. A band is the "
        "central 99% of the draws where there is a closed form, and their range otherwise, widened "
        f"to the printed digits. {table.inside.sum()} of {len(table)} values lie inside. The "
        f"stochastic draws come in {BATCHES} sets of {BATCH} that share their index streams, so no "
        "formula gives the chance of a miss. The last two columns measure it: each draw, and the "
        "paper, against the bands of the other sets alone. A table's values share one draw, and "
        "miss together."
    )
    yield Table.of(
        {"column": f"{labels[method]} {QUANTITIES[quantity]}", "draws": rows.draws.min()}
        | {"median high/low": f"{(rows.high / rows.low).median():.1f}"}
        | {"outside": f"{(~rows.inside).sum()} of {len(rows)}"}
        | {"the paper misses": f"{rates.authors[method, quantity]:.0%}"}
        | {"our draws miss": f"{rates.outside[method, quantity]:.0%}"}
        for (method, quantity), rows in table.groupby(["method", "quantity"], sort=False)
    )
    yield Picture("bands", FIGURES["bands"])
