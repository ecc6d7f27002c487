"""A sweep: e* and k* against the parameter with the most values, one line for each of the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.variants import as_text
from rsvrg.render import style
from rsvrg.render.markup import level

Varied = Mapping[str, Mapping[str, Any]]  # by variant: the value of each listed parameter
QUANTITIES = {"e_star": "e*", "k_star": "k*"}
DIVERGED: dict[str, Any] = {"marker": "x", "markersize": 4.5, "linestyle": "none"}
UNFINISHED: dict[str, Any] = DIVERGED | {"marker": "o", "markerfacecolor": "white"}
MOST_TICKS = 5


def sweep_table(summary: pd.DataFrame, varied: Varied) -> pd.DataFrame:
    """The summary's rows, with a column for each parameter."""
    values = pd.DataFrame.from_dict(varied, "index", dtype=object)
    return summary.join(values, on="method", how="inner", rsuffix="_parameter").sort_index()


def sweep_figure(entry: str, summary: pd.DataFrame, varied: Varied) -> Figure:
    """Draw e* and k* against the parameter, for the smallest ν."""
    values = pd.DataFrame.from_dict(varied, "index", dtype=object)
    across = values.map(str).nunique().idxmax()
    lines = pd.Series(
        {
            name: ", ".join(f"{key}={as_text(v)}" for key, v in one.items() if key != across)
            or entry
            for name, one in varied.items()
        }
    )
    spare = style.method_styles(map(str, range(lines.nunique()))).values()
    looks = dict(zip(lines.unique(), spare, strict=True))
    table = summary[(summary.nu == summary.nu.min()) & summary.method.isin(varied)]
    rows = [(problem, key) for problem in table.problem.unique() for key in QUANTITIES]
    levels = table.epsilon.unique()
    figure, axes = style.panels(len(rows), len(levels), 1.35, sharex=True)
    places = _axis(axes[0, 0], values[across])
    for (row, column), ax in np.ndenumerate(axes):
        problem, key = rows[row]
        cell = table[(table.problem == problem) & (table.epsilon == levels[column])]
        for label, line in cell.groupby(cell.method.map(lines)):
            height = 0.95 - min(0.07, 0.8 / len(looks)) * list(looks).index(label)
            _line(ax, line.method.map(places), line[key], line.status, looks[label], height)
        if ((cell[key] > 0) & (cell.status != "diverged")).any():
            ax.set_yscale("log", nonpositive="mask")
            low, high = ax.get_ylim()
            margin = max(1, 2 * low / high) ** 0.5  # or a change of 0.1% would fill the panel
            ax.set_ylim(low / margin, high * margin)
    titles = [f"ν = {table.nu.min():g}, ε = {level(epsilon)}" for epsilon in levels]
    sides = [f"{style.wrapped(problem, 20)}\n{QUANTITIES[key]}" for problem, key in rows]
    style.label_grid(axes, titles, sides, style.plain(across))
    marks = {"epoch_limit": ("epoch limit", UNFINISHED), "diverged": ("diverged", DIVERGED)}
    seen = [marks[status] for status in marks if status in set(table.status)]
    style.legend(figure, looks | {label: look | {"color": "0.3"} for label, look in seen})
    return figure


def _axis(ax: Axes, values: pd.Series) -> pd.Series:
    """Where each variant lies on the shared axis."""
    if all(type(value) in (int, float) for value in values):
        places = values.astype(float)
        if places.min() > 0 and places.max() >= 10 * places.min():
            ax.set_xscale("log")
        if places.nunique() > MOST_TICKS:
            ax.xaxis.set_minor_formatter(ticker.NullFormatter())
            return places
    else:
        places = pd.Series(pd.factorize(values.map(str))[0], values.index)
    ticks = dict(zip(places, values, strict=True))
    ax.set_xticks(list(ticks), [style.wrapped(as_text(value), 10) for value in ticks.values()])
    ax.set_xticks([], minor=True)
    return places


def _line(
    ax: Axes, x: pd.Series, y: pd.Series, status: pd.Series, look: dict[str, Any], height: float
) -> None:
    """A run that diverged is marked at `height`, a share of the panel's."""
    blown, cut = status == "diverged", status == "epoch_limit"
    ax.plot(x, y.mask(blown), marker="o", markersize=2.5, **look)
    ax.plot(x[cut], y[cut], color=look["color"], **UNFINISHED)
    top = ax.get_xaxis_transform()
    ax.plot(x[blown], np.full(blown.sum(), height), color=look["color"], transform=top, **DIVERGED)
