"""The table and the figure of a sweep, which runs one method with several values of its parameters.

Each combination of values is a *variant* of the method. The figure shows e* and k* against the
parameter that has the most values, with one line for each combination of the other parameters.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.variants import as_text
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.style import LineStyle

Varied = Mapping[str, Mapping[str, Any]]  # For each variant, the value of each swept parameter.

QUANTITIES = {"e_star": "e*", "k_star": "k*"}
DIVERGED: LineStyle = {"marker": "x", "markersize": 4.5, "linestyle": "none"}
UNFINISHED: LineStyle = DIVERGED | {"marker": "o", "markerfacecolor": "white"}
MOST_TICKS = 5  # If a numeric parameter has more values, they do not each get a tick.
LOG_SCALE_FROM = 10  # The x axis is logarithmic if its values span this factor.
LEAST_RANGE = 2  # A y axis spans at least this factor.

# A run that diverged has no value to draw, so it is marked near the top. Each line has a row of
# its own for such marks. These are shares of the panel's height.
TOP_ROW = 0.95
ROW_SPACING = 0.07
ROOM_FOR_ROWS = 0.8


def sweep_table(summary: pd.DataFrame, varied: Varied) -> pd.DataFrame:
    """The variants' rows of the summary, with an added column for each parameter."""
    parameters = _parameter_table(varied)
    joined = summary.join(parameters, on="method", how="inner", rsuffix="_parameter")
    return joined.sort_index()


def sweep_figure(entry: str, summary: pd.DataFrame, varied: Varied) -> Figure:
    """Draw e* and k* against a parameter, for the smallest ν.

    Parameters
    ----------
    entry : str
        The sweep's name in the config. It labels the line if only one parameter is swept.
    summary : DataFrame
        The rows of summary.csv.
    varied : mapping
        For each variant, the value of each swept parameter.

    Returns
    -------
    Figure
        It has a column of panels for each noise level, and two rows for each problem.
    """
    parameters = _parameter_table(varied)
    x_parameter = parameters.map(str).nunique().idxmax()
    line_labels = _line_labels(entry, varied, x_parameter)
    line_styles = _line_styles(line_labels)

    results = summary[(summary.nu == summary.nu.min()) & summary.method.isin(varied)]
    panel_rows = list(product(results.problem.unique(), QUANTITIES))
    epsilons = results.epsilon.unique()

    figure, axes = style.panels(len(panel_rows), len(epsilons), height=1.35, sharex=True)
    positions = _set_x_axis(axes[0, 0], parameters[x_parameter])
    results = results.assign(x=results.method.map(positions), line=results.method.map(line_labels))
    for (row, column), ax in np.ndenumerate(axes):
        problem, quantity = panel_rows[row]
        cell = results[(results.problem == problem) & (results.epsilon == epsilons[column])]
        _draw_panel(ax, cell, quantity, line_styles)

    titles = [f"ν = {results.nu.min():g}, ε = {level(epsilon)}" for epsilon in epsilons]
    sides = [
        f"{style.wrapped(problem, characters=20)}\n{QUANTITIES[quantity]}"
        for problem, quantity in panel_rows
    ]
    style.label_grid(axes, titles, sides, across=style.plain(x_parameter))
    style.legend(figure, line_styles | _status_legend(results))
    return figure


def _parameter_table(varied: Varied) -> pd.DataFrame:
    """A row for each variant and a column for each parameter. The values keep their types."""
    return pd.DataFrame.from_dict(varied, orient="index", dtype=object)


def _line_labels(entry: str, varied: Varied, x_parameter: str) -> pd.Series:
    """For each variant, the label of its line: the values of its other parameters."""
    labels = {}
    for variant, values in varied.items():
        settings = [
            f"{name}={as_text(value)}" for name, value in values.items() if name != x_parameter
        ]
        labels[variant] = ", ".join(settings) if settings else entry
    return pd.Series(labels)


def _line_styles(line_labels: pd.Series) -> dict[str, LineStyle]:
    labels = line_labels.unique()
    # A label that is the name of a built-in method would get its fixed style, so we ask by number.
    styles = style.method_styles(str(number) for number in range(len(labels)))
    return dict(zip(labels, styles.values(), strict=True))


def _set_x_axis(ax: Axes, values: pd.Series) -> pd.Series:
    """Set the scale and the ticks of the shared x axis, and return each variant's position."""
    # The exact type is tested, so that True and False count as words and not as numbers.
    numeric = all(type(value) in (int, float) for value in values)
    if numeric:
        positions = values.astype(float)
        if positions.min() > 0 and positions.max() >= LOG_SCALE_FROM * positions.min():
            ax.set_xscale("log")
    else:
        codes, _ = pd.factorize(values.map(str))
        positions = pd.Series(codes, index=values.index)

    if numeric and positions.nunique() > MOST_TICKS:
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ticks = dict(zip(positions, values, strict=True))
        labels = [style.wrapped(as_text(value), characters=10) for value in ticks.values()]
        ax.set_xticks(list(ticks), labels)
        ax.set_xticks([], minor=True)
    return positions


def _draw_panel(
    ax: Axes, cell: pd.DataFrame, quantity: str, line_styles: dict[str, LineStyle]
) -> None:
    """Draw one quantity. `cell` has rows of the summary, with each variant's `x` and `line`."""
    spacing = min(ROW_SPACING, ROOM_FOR_ROWS / len(line_styles))
    for label, line in cell.groupby("line"):
        line_number = list(line_styles).index(label)
        diverged_height = TOP_ROW - spacing * line_number
        _draw_line(ax, line, quantity, line_styles[label], diverged_height)

    positive = (cell[quantity] > 0) & (cell.status != "diverged")
    if positive.any():
        ax.set_yscale("log", nonpositive="mask")
        # Widen a short range, or a change of 0.1% would fill the panel.
        low, high = ax.get_ylim()
        margin = max(1, LEAST_RANGE * low / high) ** 0.5
        ax.set_ylim(low / margin, high * margin)


def _draw_line(
    ax: Axes, line: pd.DataFrame, quantity: str, line_style: LineStyle, diverged_height: float
) -> None:
    """Draw one line, and mark its runs that reached the epoch limit or diverged."""
    x = line.x
    y = line[quantity]
    color = line_style["color"]
    diverged = line.status == "diverged"
    unfinished = line.status == "epoch_limit"

    ax.plot(x, y.mask(diverged), marker="o", markersize=2.5, **line_style)
    ax.plot(x[unfinished], y[unfinished], color=color, **UNFINISHED)

    # Under this transform, x is a value of the data and y is a share of the panel's height.
    heights = np.full(diverged.sum(), diverged_height)
    ax.plot(x[diverged], heights, color=color, transform=ax.get_xaxis_transform(), **DIVERGED)


def _status_legend(results: pd.DataFrame) -> dict[str, LineStyle]:
    """The legend's entries for those marks that occur in the figure."""
    statuses = set(results.status)
    grey = {"color": "0.3"}

    entries = {}
    if "epoch_limit" in statuses:
        entries["epoch limit"] = UNFINISHED | grey
    if "diverged" in statuses:
        entries["diverged"] = DIVERGED | grey
    return entries
