"""The picture of one solve: Picard plot with the chosen J, solution and residual."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.arrays import Array
from rsvrg.render import style
from rsvrg.solving.solution import Solution


def diagnostics_figure(
    solutions: Sequence[Solution],
    residuals: Sequence[Array],
    grid: Array | None = None,
    pixels: str | None = None,
) -> Figure:
    """Draw the solutions and their residuals, and the first one's Picard plot if it has one.

    With `pixels`, x is a square image, and runs through it by "rows" or by "columns".
    """
    first = solutions[0]
    figure, ((*picard, shape, misfit),) = style.panels(1, 2 + bool(first.svd), height=2.0)
    for ax in picard:
        _picard(ax, first)
    if pixels:
        image = first.x.reshape(math.isqrt(len(first.x)), -1)
        figure.colorbar(shape.imshow(image if pixels == "rows" else image.T, "gray"), shrink=0.7)
        shape.set_title(f"Solution x, by {pixels}")
    else:
        _curves(shape, solutions, grid)
    for residual in residuals:
        size = 1.5 if len(residual) > 100 else 3
        misfit.plot(np.arange(len(residual)) + 1, residual, ".", markersize=size, rasterized=True)
    for sign in (-2, 2):
        misfit.axhline(sign * first.noise_std, **style.GUIDE)
    misfit.set(title="Residual, and ±2 × noise", xlabel="row")
    misfit.locator_params("x", nbins=4)
    return figure


def _curves(ax: Axes, solutions: Sequence[Solution], grid: Array | None) -> None:
    where = np.arange(len(solutions[0].x)) + 1.0 if grid is None else grid
    order = np.argsort(where)
    for one in solutions:
        (line,) = ax.plot(where[order], one.x[order])
        if one.std is not None:
            band = (one.x - 2 * one.std)[order], (one.x + 2 * one.std)[order]
            ax.fill_between(where[order], *band, color=line.get_color(), alpha=0.25, linewidth=0)
    banded = any(one.std is not None for one in solutions)
    ax.set_title("Solution x" + ", ±2 std" * banded)
    ax.set_xlabel("entry" if grid is None else "grid")
    # The axis is logarithmic if that spreads the points more evenly.
    if grid is not None and 0 < 10 * grid.min() <= grid.max():
        gaps = (np.diff(points[order]) for points in (grid, np.log(grid)))
        linear, logarithmic = (gap.max() / gap.sum() for gap in gaps)
        ax.set_xscale("log" if logarithmic < linear else "linear")


def _picard(ax: Axes, solution: Solution) -> None:
    ax.set(title="Picard plot", xlabel="j")
    assert solution.singular_values is not None and solution.coefficients is not None
    shown = max(40, 4 * (solution.truncation or 25))
    sigma, size = solution.singular_values[:shown], np.abs(solution.coefficients[:shown])
    j = np.arange(1, len(sigma) + 1)
    ax.semilogy(j, sigma, color="black", label=r"$\sigma_j$")
    ax.plot(j, size, ".", color=style.BLUE, markersize=3, label=r"$|\langle\psi_j, y\rangle|$")
    ax.plot(j, size / sigma, "+", color=style.ORANGE, markersize=3, label="their ratio")
    if solution.noise_std and solution.coefficient_noise is not None:
        ax.plot(j, solution.coefficient_noise[:shown], label="noise", **style.GUIDE)
    if solution.truncation and solution.svd != "lanczos":  # steps are no cut among the triplets
        ax.axvline(solution.truncation + 0.5, color=style.RED, label=f"J = {solution.truncation}")
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.25),
        ncols=3,
        fontsize=6,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.2,
    )
