"""The recovery's tables and page. Every figure in it is computed from the tables."""

from collections.abc import Iterator

import pandas as pd

from rsvrg.recover.lengths import CANDIDATES, MANTISSAS, PAST_K_STAR
from rsvrg.render.markup import level
from rsvrg.render.page import Block, Bullets, Heading, Table, Tables

NAMES = {"rsvrg": "rSVRG", "svrg": "SVRG", "sgd": "SGD", "landweber": "Landweber"}


def findings(levels: pd.DataFrame, lengths: pd.DataFrame, seeds: pd.DataFrame) -> Tables:
    c1 = levels.groupby(["problem", "nu"], sort=False).agg(
        low=("c1_low", "max"), high=("c1_high", "min"), shipped=("c1_shipped", "first")
    )
    c1["agrees"] = (c1.low <= c1.shipped) & (c1.shipped < c1.high)
    wrong = lengths.assign(
        trials=lengths.tried - (lengths.shipped.isin(CANDIDATES) & (lengths.tried > 0)),
        matches=lengths.fits - lengths.agrees,
    )
    chance = {
        "another length": wrong.groupby("method", sort=False)[["trials", "matches"]].sum(),
        "another seed": seeds.groupby("method", sort=False).matches.agg(
            trials="size", matches="sum"
        ),
    }
    return {
        "truncation": levels.drop(columns="c1_shipped"),
        "c1": c1.reset_index(),
        "lengths": lengths,
        "chance": pd.concat(chance, names=["change"]).reset_index(),
    }


def recover_page(tables: Tables) -> list[Block]:
    return [
        Heading("Is the replay a fit?", 1),
        "The paper does not print J, c₁ or the run lengths. They were identified from its tables, "
        "and this page derives them again from those tables alone.",
        Bullets(list(_answer(tables))),
        *_chance(tables["chance"]),
        *_c1(tables["c1"]),
        *_exceptions("J", tables["truncation"]),
        *_exceptions("Run lengths", tables["lengths"]),
        f"The lengths tried are {', '.join(f'{m / 10:g}' for m in MANTISSAS)} times a power of "
        f"ten, from the published k* to {level(CANDIDATES[-1])} steps. One fits if e* and k* both "
        f"print as published on a run of twice that k* and {PAST_K_STAR:,} more steps.",
    ]


def _answer(tables: Tables) -> Iterator[str]:
    for name, table in (("J", tables["truncation"]), ("Run lengths", tables["lengths"])):
        fits = table.fits
        yield (
            f"{name}: one value fits in {(fits == 1).sum()} of {len(table)} cases, several in "
            f"{(fits > 1).sum()} and none in {(fits == 0).sum()}. The shipped value is not among "
            f"those that fit in {((fits > 0) & ~table.agrees).sum()}."
        )
    c1 = tables["c1"]
    ends = c1.groupby("problem", sort=False).agg({"low": "max", "high": "min"})
    yield (
        f"c₁: the shipped value lies in the recovered range in {c1.agrees.sum()} of {len(c1)} "
        f"cases. Problems on which no single c₁ serves every ν: "
        f"{', '.join(ends.index[ends.low >= ends.high]) or 'none'}."
    )
    chance = tables["chance"]
    for change, rows in chance[chance.method != "limit"].groupby("change", sort=False):
        yield (
            f"With {change}, a published pair (e*, k*) comes out in {rows.matches.sum():,} of "
            f"{rows.trials.sum():,} trials."
        )


def _chance(chance: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Matches by chance")
    yield (
        "A trial is one cell with one other length, or with MATLAB's stream from one other seed. "
        "Landweber's values depend on nothing that was identified. For lim e, any J may match."
    )
    yield Table.of(
        {"with": row.change}
        | {"values": f"{NAMES[row.method]} e* and k*" if row.method in NAMES else "lim e"}
        | {"trials": row.trials, "matches": row.matches}
        | {"share": f"{row.matches / max(1, row.trials):.2%}"}
        for row in chance.itertuples()
    )


def _c1(c1: pd.DataFrame) -> Iterator[Block]:
    yield Heading("c₁")
    yield "The range in which the paper's rule gives the recovered J at every noise level."
    yield Table.of(
        {"problem": row.problem, "ν": f"{row.nu:g}"}
        | {"range": f"{row.low:.3g} to {row.high:.3g}" if row.low < row.high else "none"}
        | {"shipped": f"{row.shipped:g}" + " (differs)" * (not row.agrees)}
        for row in c1.itertuples()
    )


def _exceptions(name: str, table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(name)
    odd = table[(table.fits != 1) | ~table.agrees]
    if odd.empty:
        yield "In every case the shipped value fits, and no other."
        return
    yield "In every case but these, the shipped value fits and no other."
    yield Table.of(map(_exception, odd.to_dict("records")))


def _exception(row: dict) -> dict[str, str]:
    def values(key: str) -> str:
        listed = [_short(float(value)) for value in str(row.get(key, "nan")).split()]
        return ", ".join(value for value in listed if value != "nan")

    fitting, alone = values("fitting"), values("k_star_only")
    return (
        {"problem": row["problem"], "ν": f"{row['nu']:g}", "ε": level(row["epsilon"])}
        | ({"method": NAMES[row["method"]]} if "method" in row else {})
        | {"shipped": values("shipped") + " (differs)" * bool(fitting and not row["agrees"])}
        | {"fits": fitting or "none" + f"; k* alone with {alone}" * bool(alone)}
    )


def _short(value: float) -> str:
    return level(value) if value >= 1e4 else f"{value:g}"
