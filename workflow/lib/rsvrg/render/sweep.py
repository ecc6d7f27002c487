"""The table and the figure of a sweep, which runs methods with several values of their parameters.

Each combination of a method and values is a *variant*. The figure shows e* and k* against the
parameter that has the most values, with one line for each method and each combination of the other
parameters.
"""

from collections.abc import Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.setting_words import in_words, name_in_words, value_in_words
from rsvrg.config.settings import UNTUNED, MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.method_styles import family_styles, variations
from rsvrg.render.style import LineStyle

Varied = Mapping[str, Mapping[str, Any]]  # For each variant, the value of each swept parameter.
Methods = Mapping[str, MethodFacts]  # By name.

QUANTITIES = {"e_star": "error e*", "k_star": "epochs k*"}
MARKERS = "os^Dv"  # for the lines of one method, which share its colour
UNFINISHED: LineStyle = {
    "marker": "o",
    "markersize": 4.5,
    "markerfacecolor": "white",
    "linestyle": "none",
}
MOST_TICKS = 5  # If a numeric parameter has more values, they do not each get a tick.
LOG_SCALE_FROM = 10  # The x axis is logarithmic if its values span this factor.
LEAST_RANGE = 2.3  # A y axis spans at least this factor, so that it holds two ticks.
MARGIN = 0.08  # At each end, it has this share of its length to spare.

# A run that diverged has no error to draw, so it is marked above all the others. Each line has a
# row of its own for such marks. These are shares of the panel's height.
ROW_SPACING = 0.06
ROOM_FOR_ROWS = 0.25


def sweep_table(summary: pd.DataFrame, varied: Varied) -> pd.DataFrame:
    """The variants' rows of the summary, with an added column for each parameter."""
    parameters = _parameter_table(varied)
    joined = summary.join(parameters, on="method", how="inner", rsuffix="_parameter")
    return joined.sort_index()


def sweep_figure(summary: pd.DataFrame, varied: Varied, methods: Methods) -> Figure:
    """Draw e* and k* against a parameter, for the smallest ν.

    Parameters
    ----------
    summary : DataFrame
        The rows of summary.csv. If they have a spread, each line gets a band.
    varied : mapping
        For each variant of the sweep, the value of each swept parameter.
    methods : mapping of str to MethodFacts
        All variants of the study.

    Returns
    -------
    Figure
        It has a column of panels for each noise level, and two rows for each problem.
    """
    parameters = _parameter_table(varied)
    if "method" in parameters:
        parameters["method"] = [methods[name].family for name in varied]
    x_parameter = _x_parameter(parameters)
    line_labels = _line_labels(varied, methods, x_parameter)
    line_styles = _line_styles(line_labels, methods)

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
    style.label_grid(axes, titles, sides, across=style.plain(name_in_words(x_parameter)))
    style.legend(figure, line_styles | _legend_of_marks(results))
    return figure


def _parameter_table(varied: Varied) -> pd.DataFrame:
    """A row for each variant and a column for each parameter. The values keep their types."""
    return pd.DataFrame.from_dict(varied, orient="index", dtype=object)


def _x_parameter(parameters: pd.DataFrame) -> str:
    """The parameter with the most values. It is the method or the stop only if no other varies."""
    counts = parameters.map(str).nunique()
    tuned = counts[(counts > 1) & ~counts.index.isin(UNTUNED)]
    candidates = counts if tuned.empty else tuned
    return str(candidates.idxmax())


def _line_labels(varied: Varied, methods: Methods, x_parameter: str) -> pd.Series:
    """For each variant, the label of its line: its method, and the values of other parameters."""
    labels = {}
    for variant, values in varied.items():
        others = {key: value for key, value in values.items() if key not in (x_parameter, "method")}
        family = methods[variant].family
        labels[variant] = f"{family} ({in_words(others)})" if others else family
    return pd.Series(labels)


def _line_styles(line_labels: pd.Series, methods: Methods) -> dict[str, LineStyle]:
    """Give each line the colour of its method."""
    families = line_labels.index.map(lambda variant: methods[variant].family)
    styles = {}
    for family, family_style in family_styles(methods).items():
        labels = line_labels[families == family].unique()
        looks = [family_style] if len(labels) == 1 else variations(family_style)
        for label, line_style, marker in zip(labels, looks, cycle(MARKERS)):
            styles[label] = line_style | {"marker": marker, "markersize": 2.5}
    return {label: styles[label] for label in line_labels}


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
        labels = [style.wrapped(value_in_words(value), characters=11) for value in ticks.values()]
        ax.set_xticks(list(ticks), labels)
        ax.set_xticks([], minor=True)
    return positions


def _draw_panel(
    ax: Axes, cell: pd.DataFrame, quantity: str, line_styles: dict[str, LineStyle]
) -> None:
    """Draw one quantity. `cell` has rows of the summary, with each variant's `x` and `line`."""
    # A run that diverged has no stop, and so neither quantity.
    has_diverged = cell.status == "diverged"
    cell = cell.assign(y=cell[quantity].mask(has_diverged), spread=cell.get(f"{quantity}_std", 0.0))
    for label, line in cell.groupby("line"):
        _draw_line(ax, line, line_styles[label])

    if (cell.y > 0).any():
        _set_y_axis(ax, cell[cell.y > 0])
    else:
        ax.set_yticks([])
    if quantity == "e_star" and has_diverged.any():
        _mark_divergence(ax, cell[has_diverged], line_styles)


def _draw_line(ax: Axes, line: pd.DataFrame, line_style: LineStyle) -> None:
    """Draw one line with its band, and mark its runs that reached the epoch limit."""
    color = line_style["color"]
    ax.plot(line.x, line.y, **line_style)

    unfinished = line[line.status == "epoch_limit"]
    ax.plot(unfinished.x, unfinished.y, color=color, **UNFINISHED)

    if line.spread.any():
        style.band(ax, line.x, line.y, line.spread, color)
        # A point that has no neighbour would get no band.
        alone = line[line.y.shift(1).isna() & line.y.shift(-1).isna()]
        look = {"color": color, "alpha": style.BAND_OPACITY, "linewidth": 7}
        ax.vlines(alone.x, *style.band_edges(alone.y, alone.spread), **look)


def _set_y_axis(ax: Axes, points: pd.DataFrame) -> None:
    """Fit a logarithmic axis to these points and their bands."""
    lower_edges, upper_edges = style.band_edges(points.y, points.spread)
    low = lower_edges.min()
    high = upper_edges.max()
    # Widen a short range, or a change of 0.1% would fill the panel.
    margin = max((high / low) ** MARGIN, (LEAST_RANGE * low / high) ** 0.5)
    ax.set(yscale="log", ylim=(low / margin, high * margin))


def _mark_divergence(ax: Axes, diverged: pd.DataFrame, line_styles: dict[str, LineStyle]) -> None:
    labels = [label for label in line_styles if label in set(diverged.line)]
    spacing = min(ROW_SPACING, ROOM_FOR_ROWS / len(labels))
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        ax.set_ylim(low, low * (high / low) ** (1 / (1 - spacing * len(labels))))

    for row, label in enumerate(labels, start=1):
        x = diverged.x[diverged.line == label]
        # Under this transform, x is a value of the data and y is a share of the panel's height.
        heights = np.full(len(x), 1 - spacing * row)
        color = line_styles[label]["color"]
        ax.plot(x, heights, color=color, transform=ax.get_xaxis_transform(), **style.DIVERGED)


def _legend_of_marks(results: pd.DataFrame) -> dict[str, LineStyle]:
    """The legend's entries for those marks that occur in the figure."""
    statuses = set(results.status)
    grey = {"color": "0.3"}

    entries: dict[str, LineStyle] = {}
    if "e_star_std" in results:
        entries |= style.BAND_LEGEND
    if "epoch_limit" in statuses:
        entries["epoch limit"] = UNFINISHED | grey
    if "diverged" in statuses:
        entries["diverged"] = style.DIVERGED | grey
    return entries
