"""The pictures of the published values."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.page import Labels
from rsvrg.render.style import by_problem, dots
from rsvrg.study.digits import KEY
from rsvrg.verdict.numbers.errata import CLASSES

QUANTITIES = {"e_star": "e*", "k_star": "k*", "e_limit": "lim e (fitted)"}


def digits_figure(comparison: pd.DataFrame, errata: pd.DataFrame, labels: Labels) -> Figure:
    """The paper's tables, transposed, with a mark for each value."""
    kinds = comparison.merge(errata[[*KEY, "kind"]], "left", on=KEY).kind.fillna("every digit")
    names = comparison.method.map(labels) + " " + comparison.quantity.map(QUANTITIES)
    table = comparison.assign(kind=kinds.to_numpy(), row=pd.factorize(names)[0], all=0)
    figure, axes = style.panels(1, table.problem.nunique(), 1.5, sharey=True)
    others = zip((style.RED, style.ORANGE, style.BLUE, style.PURPLE, "black"), "XD^sP", strict=True)
    looks = {"every digit": dots("#a8d8c0", "s", 5)}
    looks |= {kind: dots(*look, 5.5) for kind, look in zip(CLASSES, others, strict=True)}
    for ax, rows in by_problem(table, "all", axes):
        group, within = (pd.factorize(rows[key])[0] for key in ("nu", "epsilon"))
        place = pd.Series(group * (within.max() + 1.6) + within, rows.index)
        for kind, marked in rows.groupby("kind"):
            ax.plot(place[marked.index], marked.row, **looks[kind])
        middles = place.groupby(rows.nu).mean()
        ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
        ax.set_yticks(range(names.nunique()), names.unique())
        ax.set_ylim(names.nunique() - 0.4, -0.6)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    style.label_grid(axes, table.problem.unique(), [""], "ν; ε grows within each group")
    counts = kinds.value_counts()
    style.legend(
        figure, {f"{kind} ({counts[kind]})": looks[kind] for kind in looks if kind in counts}, 3
    )
    return figure


def bands_figure(comparison: pd.DataFrame, labels: Labels) -> Figure:
    names = comparison.method.map(labels) + "\n" + comparison.quantity.map(QUANTITIES)
    table = comparison.assign(name=names)
    figure, axes = style.panels(names.nunique(), table.problem.nunique(), 0.9, sharex=True)
    band: dict[str, Any] = {"color": "0.78", "linewidth": 4.5}
    marks = {
        "published, inside": dots(style.BLUE, "o"),
        "published, outside": dots(style.RED, "X", 5),
        "ours": dots("black", "_", 5) | {"markeredgewidth": 0.8},
    }
    for ax, rows in by_problem(table, "name", axes):
        place = np.arange(len(rows)) + pd.factorize(rows.nu)[0]  # a gap between the values of ν
        ax.vlines(place, rows.low, rows.high, **band)
        ax.plot(place[rows.inside], rows.published[rows.inside], **marks["published, inside"])
        ax.plot(place[~rows.inside], rows.published[~rows.inside], **marks["published, outside"])
        ax.plot(place, rows.ours, **marks["ours"])
        middles = pd.Series(place).groupby(rows.nu.to_numpy()).mean()
        ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
        ax.set_yscale("log")
    style.label_grid(axes, table.problem.unique(), names.unique(), "ν; ε grows within each group")
    style.legend(figure, {"band over noise draws": band} | marks)
    return figure
