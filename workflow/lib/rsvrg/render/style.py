"""What all figures share: their size, fonts, colours, labels and legends, and how they are saved.

A figure starts with `panels`, gets its text from `label_grid` and `legend`, and ends with `save`.
"""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import rcdefaults, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rsvrg.files.atomic import writing
from rsvrg.render.markup import level

LineStyle = dict[str, Any]  # Keywords for Matplotlib's `plot`.

# These sizes are in inches.
PAGE_WIDTH = 6.9
TEXT_HEIGHT = 0.7  # For the titles, the label of the x axis and a legend of two lines.
Y_LABEL_WIDTH = 1
LEGEND_LINE_HEIGHT = 0.17

TITLE_CHARACTERS_PER_INCH = 11.5
LEGEND_CHARACTERS_PER_INCH = 15.5
DOTS_PER_INCH = 170

PALETTE = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, PINK, GREY, _, SKY = PALETTE
GUIDE: LineStyle = {"color": "0.5", "linestyle": "--", "linewidth": 0.7}  # A line for reference.
TRUTH: LineStyle = {"color": "0.8", "linewidth": 3.5}  # The true solution, behind the others.
BAND_OPACITY = 0.18
BAND_FLOOR = 0.2  # A logarithmic axis has no 0, so a band ends at this share of its mean.
# The legend's entry for the bands around the means of several noise draws.
BAND_LEGEND: dict[str, LineStyle] = {
    "± standard deviation": {"color": "0.85", "linewidth": 7, "solid_capstyle": "butt"}
}
DIVERGED: LineStyle = {"marker": "x", "markersize": 4.5, "linestyle": "none"}
CELL_AXIS = "ν; ε grows within each group"  # The label of an axis that `cell_axis` made.

_RC_PARAMS = {
    "font.size": 8,
    "axes.labelsize": 8,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,  # TrueType
    "xtick.labelsize": 7,
    "xtick.major.size": 3,
    "xtick.major.width": 0.6,
    "xtick.minor.size": 1.5,
    "xtick.minor.width": 0.4,
    "ytick.labelsize": 7,
    "ytick.major.size": 3,
    "ytick.major.width": 0.6,
    "ytick.minor.size": 1.5,
    "ytick.minor.width": 0.4,
}

# For each format that would store the date, the metadata that leave it out.
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def dots(color: Any, marker: str, size: float = 3) -> LineStyle:
    """The style of markers that no line joins."""
    return {"color": color, "marker": marker, "markersize": size, "linestyle": "none"}


def band(ax: Axes, x: pd.Series, mean: pd.Series, spread: pd.Series, color: Any) -> None:
    """Shade a standard deviation on either side of a mean."""
    ax.fill_between(x, *band_edges(mean, spread), color=color, alpha=BAND_OPACITY, linewidth=0)


def band_edges(mean: Any, spread: Any) -> tuple[Any, Any]:
    """The lower and the upper edge of the band around one mean or several."""
    return np.maximum(mean - spread, BAND_FLOOR * mean), mean + spread


def plain(text: str) -> str:
    """Escape a label, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def wrapped(text: str, characters: float) -> str:
    """Escape a label, and break it into lines of at most so many characters."""
    return plain(textwrap.fill(text, int(characters), break_on_hyphens=False))


def panels(rows: int, columns: int, height: float = 1.9, **shared: Any) -> tuple[Figure, Any]:
    """Start a figure with a grid of panels.

    Parameters
    ----------
    rows, columns : int
        The shape of the grid.
    height : float
        The height of a row, in inches.
    **shared
        Keywords for Matplotlib's `subplots`, such as `sharex`.

    Returns
    -------
    figure : Figure
    axes : array of Axes
        It always has two dimensions.
    """
    rcdefaults()  # A user's matplotlibrc must not change the figures.
    sns.set_theme(
        context="paper", style="ticks", palette=PALETTE, font="DejaVu Sans", rc=_RC_PARAMS
    )

    # Three or four columns fill the width of a page. Fewer take less, and more go beyond it.
    pages = min(1, 0.4 + 0.2 * columns) if columns <= 4 else columns / 4
    figure = Figure((PAGE_WIDTH * pages, TEXT_HEIGHT + height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    return figure, axes


def by_problem(table: pd.DataFrame, by: str, axes: Any) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Pair each panel with the rows of a table that it shows.

    Parameters
    ----------
    table : DataFrame
        It has a column `problem`. Each problem gets a column of panels.
    by : str
        Another column of the table. Each of its values gets a row of panels.
    axes : array of Axes
        The grid from `panels`.

    Yields
    ------
    ax : Axes
    rows : DataFrame
    """
    values = table[by].unique()
    problems = table.problem.unique()
    for (row, column), ax in np.ndenumerate(axes):
        shown = (table[by] == values[row]) & (table.problem == problems[column])
        yield ax, table[shown]


def cell_axis(ax: Axes, cells: pd.DataFrame) -> pd.Series:
    """Lay out cells along the x axis, in one labelled group for each ν.

    Parameters
    ----------
    ax : Axes
        The panel, which gets a tick in the middle of each group.
    cells : DataFrame
        It has the columns `nu` and `epsilon`.

    Returns
    -------
    Series
        The position of each row on the axis.
    """
    group, _ = pd.factorize(cells.nu)
    place_in_group, _ = pd.factorize(cells.epsilon)
    gap = 1.8  # Between two groups. The cells of one group are 1 apart.
    group_distance = place_in_group.max() + gap
    positions = pd.Series(group * group_distance + place_in_group, index=cells.index)

    middles = positions.groupby(cells.nu).mean()
    ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
    return positions


def label_grid(axes: Any, titles: Sequence[str], sides: Sequence[str], across: str) -> None:
    """Label a grid of panels along its edges.

    Parameters
    ----------
    axes : array of Axes
        The grid from `panels`.
    titles : sequence of str
        The title above each column. A long one is wrapped.
    sides : sequence of str
        The label of the y axis, for each row.
    across : str
        The label of the x axis, which stands below each column.
    """
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        column_width = (top.figure.get_figwidth() - Y_LABEL_WIDTH) / len(titles)
        top.set_title(wrapped(title, TITLE_CHARACTERS_PER_INCH * column_width))
        bottom.set_xlabel(across)

    for leftmost, side in zip(axes[:, 0], sides, strict=True):
        leftmost.set_ylabel(side)


def legend(figure: Figure, entries: Mapping[str, LineStyle], columns: int = 5) -> None:
    """Put one legend above all panels, and make the figure taller if the legend needs that.

    Parameters
    ----------
    figure : Figure
        The figure from `panels`.
    entries : mapping
        The line style for each label.
    columns : int
        The most columns that the legend may have in the width of a page.
    """
    # These widths are in characters. The margin is what a label must leave free in its line.
    line_width = LEGEND_CHARACTERS_PER_INCH * figure.get_figwidth()
    margin = 10
    handle_width = 7
    labels = [wrapped(label, line_width - margin) for label in entries]
    entry_width = handle_width + max(map(_longest_line, labels))

    # Few entries are as wide as the widest, so a line can hold a tenth more than that suggests.
    fitting_columns = int(1.1 * line_width / entry_width)
    allowed_columns = int(columns * figure.get_figwidth() / PAGE_WIDTH)
    column_count = max(1, min(allowed_columns, fitting_columns))

    label_lines = sum(1 + label.count("\n") for label in labels)
    legend_lines = math.ceil(label_lines / column_count)
    extra_lines = max(0, legend_lines - 2)  # TEXT_HEIGHT has room for two.
    figure.set_figheight(figure.get_figheight() + LEGEND_LINE_HEIGHT * extra_lines)

    handles = [Line2D([], [], **line_style) for line_style in entries.values()]
    figure.legend(handles, labels, loc="outside upper center", ncols=column_count, frameon=False)


def _longest_line(text: str) -> int:
    return max(map(len, text.splitlines()), default=0)


def save(figure: Figure, paths: Iterable[str | Path]) -> None:
    """Write a figure without a date in the file, so that the same figure gives the same bytes.

    Parameters
    ----------
    figure : Figure
        Its logarithmic y axes get their ticks and labels here, once their ranges are final.
    paths : iterable of str or Path
        The files to write. The suffix of each decides its format.
    """
    for ax in figure.axes:
        if ax.get_yscale() == "log":
            _label_log_axis(ax)

    for path in paths:
        file_format = Path(path).suffix.removeprefix(".").lower()
        metadata = _WITHOUT_DATE.get(file_format)
        with writing(path) as file:
            figure.savefig(file, format=file_format, dpi=DOTS_PER_INCH, metadata=metadata)
        figure.set_layout_engine(None)  # The next format then keeps this layout.


def _label_log_axis(ax: Axes) -> None:
    """Give a logarithmic y axis at least two labels, however short its range, but not too many."""
    low, high = ax.get_ylim()
    decades = math.log10(high / low)

    ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    if decades < 5:  # On a longer range, Matplotlib's own ticks will do.
        locator = ticker.LogLocator(subs=_ticks_in_a_decade(decades), numticks=99)
        ax.yaxis.set_major_locator(locator)
    ax.yaxis.set_major_formatter(_tick_label)


def _ticks_in_a_decade(decades: float) -> Sequence[int]:
    """The multiples of each power of ten that get a tick, on an axis of so many decades."""
    if decades > 2:
        return (1,)
    if decades > 1.2:
        return (1, 3)
    if decades > 0.6:
        return (1, 2, 5)
    return range(1, 10)


def _tick_label(value: float, _position: float) -> str:
    if 1e-3 <= value < 1e4:
        return f"{value:g}"
    return level(value)
