"""One look for every figure, and one style for each method."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rsvrg.files.atomic import writing

PAGE_WIDTH = 6.9  # inches
PALETTE = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, PINK, GREY, _, SKY = PALETTE
GUIDE: dict[str, Any] = {"color": "0.5", "linestyle": "--", "linewidth": 0.7}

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


def method_style(name: str) -> dict[str, Any]:
    """A new method's style follows from its name, so it is the same in every figure."""
    code = zlib.crc32(name.encode())
    spare = (RED, PURPLE, BROWN, SKY, PINK)[code % 5], (0, (2 + code % 7, 1, 1 + code % 3, 2))
    color, dashes = _STYLES.get(name, spare)
    return {"color": color, "linestyle": dashes}


def plain(text: str) -> str:
    """Keep Matplotlib from reading a label as mathematics."""
    return text.replace("$", r"\$")


def panels(rows: int, columns: int, height: float = 1.9, **shared: Any) -> tuple[Figure, Any]:
    """A grid of axes as wide as a page, with rows `height` inches high."""
    sns.set_theme(context="paper", style="ticks", palette=PALETTE, font="DejaVu Sans")
    mpl.rcParams.update(
        {"font.size": 8, "axes.labelsize": 8, "axes.titlesize": 9, "legend.fontsize": 8}
        | {"xtick.labelsize": 7, "ytick.labelsize": 7, "lines.linewidth": 1.1}
        | {"axes.linewidth": 0.6, "xtick.major.size": 3, "ytick.major.size": 3}
        | {"xtick.major.width": 0.6, "ytick.major.width": 0.6, "pdf.fonttype": 42}
        | {"xtick.minor.size": 1.5, "ytick.minor.size": 1.5}
        | {"xtick.minor.width": 0.4, "ytick.minor.width": 0.4}
    )
    width = PAGE_WIDTH * max(columns / 4, min(1, 0.4 + 0.2 * columns))
    figure = Figure((width, 0.7 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def label_grid(axes: Any, titles: Sequence[str], sides: Sequence[str], across: str) -> None:
    """Titles over the columns, labels beside the rows, and the x axis's name below."""
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        top.set_title(plain(title))
        bottom.set_xlabel(across)
    for first, side in zip(axes[:, 0], sides, strict=True):
        first.set_ylabel(side)


def legend(figure: Figure, entries: Mapping[str, dict[str, Any]], columns: int = 5) -> None:
    """One legend above all panels, from labels and their line styles."""
    handles = [Line2D([], [], **style) for style in entries.values()]
    fitting = max(1, int(columns * figure.get_figwidth() / PAGE_WIDTH))
    labels = [plain(label) for label in entries]
    figure.legend(handles, labels, loc="outside upper center", ncols=fitting, frameon=False)


def save(figure: Figure, paths: Iterable[str | Path]) -> None:
    """Without a date in the file, so that the same figure is the same bytes."""
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with writing(path) as file:
            figure.savefig(file, format=kind, dpi=170, metadata=metadata)
