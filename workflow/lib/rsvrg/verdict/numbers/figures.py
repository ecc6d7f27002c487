"""The pictures of the published values."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.page import Labels
from rsvrg.render.style import by_problem, dots
from rsvrg.study.digits import KEY

QUANTITIES = {"e_star": "e*", "k_star": "k*", "e_limit": "lim e"}
AGREEING = {  # by what was identified from the tables to get them
    "agrees, with nothing identified": "#1b7355",
    "agrees, with the run length identified": "#7cc4a4",
    "agrees, with J identified from it": "#d2e9de",
}


def digits_figure(comparison: pd.DataFrame, errata: pd.DataFrame, labels: Labels) -> Figure:
    """The paper's tables, transposed, with a mark for each value."""
    needs = np.select([comparison.fitted, comparison.method != "landweber"], [2, 1], 0)
    kinds = comparison.merge(errata[[*KEY, "kind"]], "left", on=KEY).kind
    kinds = kinds.mask(kinds.notna(), "differs").fillna(pd.Series(np.array([*AGREEING])[needs]))
    names = comparison.method.map(labels) + " " + comparison.quantity.map(QUANTITIES)
    table = comparison.assign(kind=kinds.to_numpy(), row=pd.factorize(names)[0], all=0)
    figure, axes = style.panels(1, table.problem.nunique(), 1.5, sharey=True)
    looks = {kind: dots(color, "s", 5) for kind, color in AGREEING.items()}
    looks["differs"] = dots(style.RED, "X", 6)
    for ax, rows in by_problem(table, "all", axes):
        place = style.cell_axis(ax, rows)
        for kind, marked in rows.groupby("kind"):
            ax.plot(place[marked.index], marked.row, **looks[kind])
        ax.set_yticks(range(names.nunique()), names.unique())
        ax.set_ylim(names.nunique() - 0.4, -0.6)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    style.label_grid(axes, table.problem.unique(), [""], style.CELL_AXIS)
    counts = kinds.value_counts()
    style.legend(
        figure, {f"{kind} ({counts[kind]})": looks[kind] for kind in looks if kind in counts}, 2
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
        place = style.cell_axis(ax, rows)
        ax.vlines(place, rows.low, rows.high, **band)
        ax.plot(place[rows.inside], rows.published[rows.inside], **marks["published, inside"])
        ax.plot(place[~rows.inside], rows.published[~rows.inside], **marks["published, outside"])
        ax.plot(place, rows.ours, **marks["ours"])
        ax.set_yscale("log")
    style.label_grid(axes, table.problem.unique(), names.unique(), style.CELL_AXIS)
    style.legend(figure, {"band over noise draws": band} | marks)
    return figure
