"""The figures of the target `imaging`."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from rsvrg.arrays import Array
from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.imaging import few_views
from rsvrg.imaging.race import NEAR
from rsvrg.imaging.scan import KINDS, error
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.method_styles import method_styles

Images = Mapping[str, Array]  # square images by name, each as a vector
Look = dict[str, Any]  # keywords of Matplotlib for a line or a marker

LABELS = {
    "cgls": "CGLS",
    "sgd": "SGD",
    "sgd_full_step": "SGD, f = 1",
    "svrg": "SVRG",
    "svrg_independent": "SVRG, independent draws",
    "default": "solve without blocks",
    "nonnegative": "x ≥ 0",
    "tv": "TV",
    "tv_nonnegative": "TV and x ≥ 0",
    "rsvrg": "rSVRG's limit",
    "covariance": "Mean and covariance",
}


def curves_figure(curves: pd.DataFrame, against: str) -> Figure:
    """Draw each method's error and its stop.

    Parameters
    ----------
    curves : DataFrame
        The curves of `race`, for all noise levels.
    against : {"epoch", "seconds"}
        The column for the horizontal axis.

    Returns
    -------
    Figure
        It has a panel for each noise level.
    """
    figure, axes = style.panels(1, len(IMAGING_EPSILONS), height=2.1)
    looks = method_styles(curves.method.unique())
    looks["default"] = {"color": "black"}
    for ax, (_, rows) in zip(axes[0], curves.groupby("epsilon"), strict=True):
        _draw_noise_level(ax, rows, against, looks)

    titles = [_noise_label(epsilon) for epsilon in IMAGING_EPSILONS]
    x_label = "epochs" if against == "epoch" else "seconds, set-up included"
    style.label_grid(axes, titles, ["error"], x_label)

    methods_with_curves = curves.method[~curves.stop].unique()
    entries = {LABELS[name]: looks[name] for name in methods_with_curves}
    entries["its own stop"] = _stop_marker("white")
    entries[LABELS["default"]] = _stop_marker("black")
    entries[f"{NEAR:g} × CGLS's best"] = style.GUIDE
    style.legend(figure, entries, columns=4)
    return figure


def _draw_noise_level(ax: Axes, rows: pd.DataFrame, against: str, looks: dict[str, Look]) -> None:
    """Draw the curves, the stops and the error that counts as near CGLS's best, in one panel."""
    for method, checks in rows[~rows.stop].groupby("method", sort=False):
        ax.loglog(checks[against], checks.error, **looks[method])
    for _, stop in rows[rows.stop].iterrows():
        marker = _stop_marker(looks[stop.method]["color"])
        ax.plot(stop[against], stop.error, zorder=3, **marker)

    least_of_cgls = rows.error[rows.method == "cgls"].min()
    ax.axhline(NEAR * least_of_cgls, **style.GUIDE)

    ax.set_ylim(0.85 * rows.error.min(), 1.1)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelbottom=False)


def _stop_marker(color: Any) -> Look:
    return style.dots(color, "o", size=5) | {"markeredgecolor": "black", "markeredgewidth": 0.5}


def _noise_label(epsilon: float) -> str:
    return f"ε = {level(epsilon)}"


def race_images(images: Mapping[float, Images]) -> Figure:
    """Show the images that `race` gave for each noise level, in a row each."""
    titles = {"cgls": "CGLS at its best", "sgd": "SGD at its stop", "svrg": "SVRG at its stop"}
    rows = {_noise_label(epsilon): row for epsilon, row in images.items()}
    return _gallery(rows, titles)


def few_view_images(images: Images) -> Figure:
    """Show the images of `few_views`, side by side."""
    titles = {"cgls": "CGLS at its best"}
    for name in ("nonnegative", "tv", "tv_nonnegative"):
        titles[name] = LABELS[name]
    return _gallery({_noise_label(few_views.EPSILON): images}, titles)


def learned_images(images: Images) -> Figure:
    """Show the images of `learning`, with a row for each kind of image."""
    titles = {
        "cgls": "CGLS at its best",
        "rsvrg": LABELS["rsvrg"],
        "covariance": LABELS["covariance"],
    }
    rows = {}
    for kind in KINDS:
        rows[kind] = {name: images[f"{kind}/{name}"] for name in ("truth", *titles)}
    return _gallery(rows, titles)


def _gallery(rows: Mapping[str, Images], method_titles: Mapping[str, str]) -> Figure:
    """A grid whose first column has the true images, and each further column those of a method."""
    titles = {"truth": "True image", **method_titles}
    figure, axes = style.panels(len(rows), len(titles), height=1.6)

    for row_axes, (row_label, images) in zip(axes, rows.items(), strict=True):
        row_axes[0].set_ylabel(row_label)
        for ax, name in zip(row_axes, titles, strict=True):
            _draw_image(ax, images[name])
            if name != "truth":
                ax.set_xlabel(f"error {error(images[name], images['truth']):.2f}")

    for ax, title in zip(axes[0], titles.values(), strict=True):
        ax.set_title(title)
    return figure


def _draw_image(ax: Axes, x: Array) -> None:
    side = math.isqrt(len(x))
    ax.imshow(x.reshape(side, -1), cmap="gray", vmin=0, vmax=1)
    ax.set(xticks=[], yticks=[])
