"""Draw each method's solution beside the true one: as a curve, or as an image."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.arrays import Array
from rsvrg.config.settings import MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level, scientific
from rsvrg.render.method_styles import variant_styles

MOST_COLUMNS = 5
TITLE_SIZE = 7  # in points
TITLE_WIDTH = 30  # in characters
CURVE_MARGIN = 0.35  # The y axis passes the range of x† by this share of it, at each end.


def reconstruction_figure(
    stops: pd.DataFrame,
    solutions: Array,
    truth: Array,
    methods: Mapping[str, MethodFacts],
    is_image: bool,
) -> Figure:
    """Draw the solutions of one problem with one ν.

    Parameters
    ----------
    stops : DataFrame
        A row of runs.csv for each noise level and method.
    solutions : array
        The x of each of those rows.
    truth : array
        x†.
    methods : mapping of str to MethodFacts
        All variants of the study.
    is_image : bool
        Whether x holds the rows of a square image, one after another.

    Returns
    -------
    Figure
        It has a panel for each solution, and each noise level starts a new row. All panels have
        the scale of x†. With images, the first column shows x†.
    """
    columns = _column_count(len(methods))
    rows_per_level = math.ceil(len(methods) / columns)
    epsilons = stops.epsilon.unique()
    rows = len(epsilons) * rows_per_level
    figure, axes = style.panels(rows, columns + is_image, height=1.95 if is_image else 1.5)

    if is_image:
        for ax in axes[:, 0]:
            _draw_image(ax, truth, truth)
            ax.set_title("true solution", fontsize=TITLE_SIZE)
    for ax, epsilon in zip(axes[:, 0], np.repeat(epsilons, rows_per_level), strict=True):
        ax.set_ylabel(f"ε = {level(epsilon)}")

    line_styles = variant_styles(methods)
    panels = axes[:, -columns:].reshape(len(epsilons), -1)
    for epsilon, level_panels in zip(epsilons, panels, strict=True):
        of_level = (stops.epsilon == epsilon).to_numpy()
        shown = zip(level_panels, stops[of_level].itertuples(), solutions[of_level], strict=False)
        for ax, stop, x in shown:
            if is_image:
                _draw_image(ax, x, truth)
            else:
                _draw_curve(ax, x, truth, line_styles[stop.method]["color"])
            ax.set_title(
                _title(methods[stop.method], stop.e_star, stop.status), fontsize=TITLE_SIZE
            )
        for unused in level_panels[len(methods) :]:
            unused.remove()

    heading = f"{stops.problem.iloc[0]}, ν = {stops.nu.iloc[0]:g}: the first run at its stop"
    figure.suptitle(heading if is_image else f"{heading}\nThe true solution is grey.", fontsize=9)
    return figure


def _column_count(panels: int) -> int:
    """The fewest columns that do not make more rows than the most columns would."""
    rows = math.ceil(panels / MOST_COLUMNS)
    return math.ceil(panels / rows)


def _title(method: MethodFacts, error: float, status: str) -> str:
    label = style.wrapped(method.label, TITLE_WIDTH)
    if status == "diverged":
        return f"{label}\ndiverged"
    stop = "epoch limit" if status == "epoch_limit" else method.stop
    return f"{label}\n{stop}, error {scientific(error)}"


def _draw_image(ax: Axes, x: Array, truth: Array) -> None:
    side = math.isqrt(len(x))
    ax.imshow(
        x.reshape(side, side),
        cmap="gray",
        vmin=truth.min(),
        vmax=truth.max(),
        interpolation="nearest",
    )
    ax.set(xticks=[], yticks=[])


def _draw_curve(ax: Axes, x: Array, truth: Array, color: object) -> None:
    ax.plot(truth, **style.TRUTH)
    ax.plot(x, color=color)
    margin = CURVE_MARGIN * (np.ptp(truth) or 1.0)
    ax.set_ylim(truth.min() - margin, truth.max() + margin)
