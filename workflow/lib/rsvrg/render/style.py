"""One look for every figure, and one style for each method."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import cycle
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

PAGE_WIDTH = 6.9  # inches
PALETTE = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, PINK, GREY, _, SKY = PALETTE
CELL_AXIS = "ν; ε grows within each group"
GUIDE: dict[str, Any] = {"color": "0.5", "linestyle": "--", "linewidth": 0.7}

_TICKS = {
    "labelsize": 7,
    "major.size": 3,
    "major.width": 0.6,
    "minor.size": 1.5,
    "minor.width": 0.4,
}
_SIZES = (
    {"font.size": 8, "axes.labelsize": 8, "axes.titlesize": 9, "legend.fontsize": 8}
    | {"lines.linewidth": 1.1, "axes.linewidth": 0.6, "pdf.fonttype": 42}
    | {f"{axis}tick.{key}": size for axis in "xy" for key, size in _TICKS.items()}
)

# The dashes tell the methods apart in black and white too.
_STYLES = {
    "rsvrg": (BLUE, "-"),
    "rsvrg_star": (RED, (0, (3, 1))),
    "svrg": (ORANGE, (0, (5, 1))),
    "sgd": (GREEN, (0, (1, 0.6))),
    "landweber": ("black", (0, (5, 1, 1, 1))),
    "cgls": (PURPLE, "-"),
    "kaczmarz": (SKY, (0, (2, 1))),
    "svrg_discrepancy": (BROWN, (0, (4, 1, 1, 1, 1, 1))),
    "tikhonov": (PINK, (0, (7, 1))),
    "tsvd": (GREY, (0, (1, 1.5))),
}
_SPARE_COLORS = (RED, SKY, GREEN, PURPLE, BLUE, ORANGE, GREY, BROWN, PINK)
_MORE_COLORS = "#7a0177 #b5a800 #003f5c #e6194b #4d7f00 #00d5c8 #7f3b08 #5e4fe0 #ff8c69 #004d40"
_SPARE_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (3, 1, 1, 1, 1, 1)))
TITLE_CHARACTERS, LEGEND_CHARACTERS = 11.5, 15.5  # in an inch


def method_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A built-in method's style is fixed. Each other gets a colour that the figure has free."""
    looks = {name: _STYLES.get(name) for name in names}
    taken = [look[0] for look in looks.values() if look]
    colors = cycle([*(c for c in _SPARE_COLORS if c not in taken), *_MORE_COLORS.split()])
    spare = zip(colors, cycle(_SPARE_DASHES))
    keys = ("color", "linestyle")
    return {name: dict(zip(keys, look or next(spare), strict=True)) for name, look in looks.items()}


def wrapped(text: str, characters: float) -> str:
    return plain(textwrap.fill(text, int(characters), break_on_hyphens=False))


def plain(text: str) -> str:
    """Keep Matplotlib from reading a label as mathematics."""
    return text.replace("$", r"\$")


def panels(rows: int, columns: int, height: float = 1.9, **shared: Any) -> tuple[Figure, Any]:
    """A grid of axes as wide as a page, with rows `height` inches high."""
    rcdefaults()  # a user's matplotlibrc must not reach the figures
    sns.set_theme(context="paper", style="ticks", palette=PALETTE, font="DejaVu Sans", rc=_SIZES)
    width = PAGE_WIDTH * max(columns / 4, min(1, 0.4 + 0.2 * columns))
    figure = Figure((width, 0.7 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def by_problem(table: pd.DataFrame, by: str, axes: Any) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Each panel with its rows of `table`: problems run across, and the values of `by` down."""
    rows, problems = table[by].unique(), table.problem.unique()
    for (row, column), ax in np.ndenumerate(axes):
        yield ax, table[(table[by] == rows[row]) & (table.problem == problems[column])]


def cell_axis(ax: Axes, cells: pd.DataFrame) -> pd.Series:
    """Each cell's place along the x axis, in one labelled group for each ν."""
    group, within = (pd.factorize(cells[key])[0] for key in ("nu", "epsilon"))
    place = pd.Series(group * (within.max() + 1.8) + within, cells.index)
    middles = place.groupby(cells.nu).mean()
    ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
    return place


def dots(color: Any, marker: str, size: float = 3) -> dict[str, Any]:
    return {"color": color, "marker": marker, "markersize": size, "linestyle": "none"}


def label_grid(axes: Any, titles: Sequence[str], sides: Sequence[str], across: str) -> None:
    """Titles over the columns, labels beside the rows, and the x axis's name below."""
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        inches = (top.figure.get_figwidth() - 1) / len(titles)
        top.set_title(wrapped(title, TITLE_CHARACTERS * inches))
        bottom.set_xlabel(across)
    for first, side in zip(axes[:, 0], sides, strict=True):
        first.set_ylabel(side)


def legend(figure: Figure, entries: Mapping[str, dict[str, Any]], columns: int = 5) -> None:
    """One legend above all panels, from labels and their line styles."""
    handles = [Line2D([], [], **style) for style in entries.values()]
    room = LEGEND_CHARACTERS * figure.get_figwidth()
    labels = [wrapped(label, room - 10) for label in entries]
    widest = 7 + max(len(line) for label in labels for line in label.splitlines() or [""])
    fitting = max(
        1, min(int(columns * figure.get_figwidth() / PAGE_WIDTH), int(1.1 * room / widest))
    )
    lines = math.ceil(sum(1 + label.count("\n") for label in labels) / fitting)
    figure.set_figheight(figure.get_figheight() + 0.17 * max(0, lines - 2))
    figure.legend(handles, labels, loc="outside upper center", ncols=fitting, frameon=False)


def save(figure: Figure, paths: Iterable[str | Path]) -> None:
    """Write a figure without a date in the file, so that the same figure is the same bytes."""
    for ax in figure.axes:
        if ax.get_yscale() == "log":
            _label_log_axis(ax)
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with writing(path) as file:
            figure.savefig(file, format=kind, dpi=170, metadata=metadata)
        figure.set_layout_engine(None)  # the next format keeps this layout


def _label_log_axis(ax: Axes) -> None:
    """Give a logarithmic y axis at least two labels, however short its range, and no crowd."""
    low, high = ax.get_ylim()
    decades = math.log10(high / low)
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    if decades < 5:
        choices = ((2, (1,)), (1.2, (1, 3)), (0.6, (1, 2, 5)))
        multiples = next((marks for span, marks in choices if decades > span), range(1, 10))
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=99))
    ax.yaxis.set_major_formatter(lambda value, _: _short(value))


def _short(value: float) -> str:
    return f"{value:g}" if 1e-3 <= value < 1e4 else level(value)
