"""The figures of the published values."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.page import Labels
from rsvrg.render.style import by_problem, dots
from rsvrg.study.digits import KEY

SYMBOLS = {"e_star": "e*", "k_star": "k*", "e_limit": "lim e"}

# A value that agrees is marked by what we had to identify from the tables to get it.
AGREES = "agrees, with nothing identified"
AGREES_GIVEN_LENGTH = "agrees, with the run length identified"
AGREES_GIVEN_J = "agrees, with J identified from it"
DIFFERS = "differs"


def digits_figure(comparison: pd.DataFrame, errata: pd.DataFrame, labels: Labels) -> Figure:
    """Draw the paper's tables, transposed, with a mark that says whether each value agrees."""
    column_names = comparison.method.map(labels) + " " + comparison.quantity.map(SYMBOLS)
    heights, tick_labels = pd.factorize(column_names)
    table = comparison.assign(kind=_agreement(comparison, errata), height=heights, panel_row=0)
    marks = {
        AGREES: dots("#1b7355", "s", 5),
        AGREES_GIVEN_LENGTH: dots("#7cc4a4", "s", 5),
        AGREES_GIVEN_J: dots("#d2e9de", "s", 5),
        DIFFERS: dots(style.RED, "X", 6),
    }

    figure, axes = style.panels(1, table.problem.nunique(), height=1.5, sharey=True)
    for ax, rows in by_problem(table, "panel_row", axes):
        positions = style.cell_axis(ax, rows)
        for kind, values in rows.groupby("kind"):
            ax.plot(positions[values.index], values.height, **marks[kind])
        ax.set_yticks(range(len(tick_labels)), tick_labels)
        ax.set_ylim(len(tick_labels) - 0.4, -0.6)  # the first column of the tables is at the top
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)

    style.label_grid(axes, table.problem.unique(), [""], style.CELL_AXIS)
    counts = table.kind.value_counts()
    legend = {f"{kind} ({counts[kind]})": mark for kind, mark in marks.items() if kind in counts}
    style.legend(figure, legend, columns=2)
    return figure


def _agreement(comparison: pd.DataFrame, errata: pd.DataFrame) -> np.ndarray:
    """Choose the kind of mark for each row of the comparison."""
    erratum = comparison.merge(errata[[*KEY, "kind"]], how="left", on=KEY).kind
    stochastic = comparison.method != "landweber"
    return np.select(
        [erratum.notna(), comparison.fitted, stochastic],
        [DIFFERS, AGREES_GIVEN_J, AGREES_GIVEN_LENGTH],
        default=AGREES,
    )


def bands_figure(comparison: pd.DataFrame, labels: Labels) -> Figure:
    """Draw each published value and ours over the band, with panels for each column and problem."""
    column_names = comparison.method.map(labels) + "\n" + comparison.quantity.map(SYMBOLS)
    table = comparison.assign(column=column_names)
    band: dict[str, Any] = {"color": "0.78", "linewidth": 4.5}
    inside_mark = dots(style.BLUE, "o")
    outside_mark = dots(style.RED, "X", 5)
    our_mark: dict[str, Any] = dots("black", "_", 5) | {"markeredgewidth": 0.8}

    figure, axes = style.panels(
        column_names.nunique(), table.problem.nunique(), height=0.9, sharex=True
    )
    for ax, rows in by_problem(table, "column", axes):
        positions = style.cell_axis(ax, rows)
        ax.vlines(positions, rows.low, rows.high, **band)
        ax.plot(positions[rows.inside], rows.published[rows.inside], **inside_mark)
        ax.plot(positions[~rows.inside], rows.published[~rows.inside], **outside_mark)
        ax.plot(positions, rows.ours, **our_mark)
        ax.set_yscale("log")

    style.label_grid(axes, table.problem.unique(), column_names.unique(), style.CELL_AXIS)
    legend = {
        "band over noise draws": band,
        "published, inside": inside_mark,
        "published, outside": outside_mark,
        "ours": our_mark,
    }
    style.legend(figure, legend)
    return figure
