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
from rsvrg.imaging.race import NEAR
from rsvrg.imaging.scan import KINDS, error
from rsvrg.render import style
from rsvrg.render.markup import level

LABELS = {
    "cgls": "CGLS",
    "sgd": "SGD",
    "sgd_full_step": "SGD, f = 1",
    "svrg": "SVRG",
    "svrg_independent": "SVRG, independent draws",
    "default": "solve without blocks",
    "rsvrg": "rSVRG's limit",
    "covariance": "Mean and covariance",
}
Images = Mapping[str, Array]


def curves_figure(curves: pd.DataFrame, against: str) -> Figure:
    """Error against "epoch" or "seconds", with a panel for each noise level."""
    figure, axes = style.panels(1, len(IMAGING_EPSILONS), 2.1)
    looks = style.method_styles(curves.method.unique())
    looks["default"] = {"color": "black"}
    for ax, (_, rows) in zip(axes[0], curves.groupby("epsilon"), strict=True):
        for method, run in rows[~rows.stop].groupby("method", sort=False):
            ax.loglog(run[against], run.error, **looks[method])
        for _, stop in rows[rows.stop].iterrows():
            ax.plot(stop[against], stop.error, zorder=3, **_stop(looks[stop.method]["color"]))
        ax.axhline(NEAR * rows.error[rows.method == "cgls"].min(), **style.GUIDE)
        ax.set_ylim(0.85 * rows.error.min(), 1.1)
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(which="minor", labelbottom=False)
    titles = [f"ε = {level(epsilon)}" for epsilon in IMAGING_EPSILONS]
    across = "epochs" if against == "epoch" else "seconds, set-up included"
    style.label_grid(axes, titles, ["error"], across)
    entries = {LABELS[name]: looks[name] for name in curves.method[~curves.stop].unique()}
    entries |= {"its own stop": _stop("white"), LABELS["default"]: _stop("black")}
    style.legend(figure, entries | {f"{NEAR:g} × CGLS's best": style.GUIDE}, 4)
    return figure


def _stop(color: Any) -> dict[str, Any]:
    return style.dots(color, "o", 5) | {"markeredgecolor": "black", "markeredgewidth": 0.5}


def race_images(images: Mapping[float, Images]) -> Figure:
    """A row for each noise level."""
    titles = {"cgls": "CGLS at its best", "sgd": "SGD at its stop", "svrg": "SVRG at its stop"}
    return _gallery({f"ε = {level(epsilon)}": row for epsilon, row in images.items()}, titles)


def learned_images(images: Images) -> Figure:
    """A row for each kind of image."""
    titles = {"cgls": "CGLS at its best"} | {name: LABELS[name] for name in ("rsvrg", "covariance")}
    rows = {kind: {name: images[f"{kind}/{name}"] for name in ("truth", *titles)} for kind in KINDS}
    return _gallery(rows, titles)


def _gallery(rows: Mapping[str, Images], titles: Mapping[str, str]) -> Figure:
    figure, axes = style.panels(len(rows), 1 + len(titles), 1.6)
    for line, row in zip(axes, rows.values(), strict=True):
        for ax, name in zip(line, ["truth", *titles], strict=True):
            _image(ax, row[name])
            if name != "truth":
                ax.set_xlabel(f"error {error(row[name], row['truth']):.2f}")
    for ax, title in zip(axes[0], ["True image", *titles.values()], strict=True):
        ax.set_title(title)
    for ax, side in zip(axes[:, 0], rows, strict=True):
        ax.set_ylabel(side)
    return figure


def _image(ax: Axes, x: Array) -> None:
    ax.imshow(x.reshape(math.isqrt(len(x)), -1), "gray", vmin=0, vmax=1)
    ax.set(xticks=[], yticks=[])
