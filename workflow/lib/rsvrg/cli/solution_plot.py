"""The picture of one solve: Picard plot with the chosen J, solution and residual."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.arrays import Array
from rsvrg.render import style
from rsvrg.solving.solve import Solution

IMAGE_FROM = 48**2  # a square number of unknowns from here on is drawn as an image


def diagnostics_figure(solution: Solution, residual: Array) -> Figure:
    figure, ((picard, shape, misfit),) = style.panels(1, 3, height=2.0)
    _picard(picard, solution)
    side = math.isqrt(len(solution.x))
    if side**2 == len(solution.x) >= IMAGE_FROM:
        image = shape.imshow(solution.x.reshape(side, side), cmap="gray")
        figure.colorbar(image, shrink=0.7)
    else:
        shape.plot(solution.x, color=style.BLUE)
        shape.set_xlabel("entry")
    shape.set_title("Solution x")
    misfit.plot(residual, ".", color=style.BLUE, markersize=1.5, rasterized=True)
    for sign in (-2, 2):
        misfit.axhline(sign * solution.noise_std, **style.GUIDE)
    misfit.set(title="Residual, and ±2 × noise", xlabel="row")
    return figure


def _picard(ax: Axes, solution: Solution) -> None:
    ax.set(title="Picard plot", xlabel="j")
    if solution.singular_values is None or solution.coefficients is None:
        ax.text(0.5, 0.5, "no SVD was needed", ha="center", transform=ax.transAxes)
        return
    shown = max(40, 4 * (solution.truncation or 25))
    sigma, size = solution.singular_values[:shown], np.abs(solution.coefficients[:shown])
    j = np.arange(1, len(sigma) + 1)
    ax.semilogy(j, sigma, color="black", label=r"$\sigma_j$")
    ax.plot(j, size, ".", color=style.BLUE, markersize=3, label=r"$|\langle\psi_j, y\rangle|$")
    ax.plot(j, size / sigma, "+", color=style.ORANGE, markersize=3, label="their ratio")
    if solution.noise_std:
        ax.axhline(solution.noise_std, label="noise", **style.GUIDE)
    if solution.truncation:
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
