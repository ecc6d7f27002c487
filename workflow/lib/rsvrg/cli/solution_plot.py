"""The picture of one solve: a Picard plot with the chosen J, the solution, and the residual."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.arrays import Array
from rsvrg.cli.image_layout import ImageLayout
from rsvrg.render import style
from rsvrg.solving.solution import Solution

BAND = 2  # standard deviations on each side, around the solution and around a zero residual
MANY_ROWS = 100  # A longer residual is drawn with smaller dots.
# The Picard plot shows this many times J triplets, but no fewer than MIN_TRIPLETS.
TRIPLETS_PER_LEVEL = 4
MIN_TRIPLETS = 40
TRIPLETS_WITHOUT_TRUNCATION = 100


def diagnostics_figure(
    solutions: Sequence[Solution],
    residuals: Sequence[Array],
    grid: Array | None = None,
    layout: ImageLayout | None = None,
) -> Figure:
    """Draw the solutions and their residuals, and the first one's Picard plot if it has an SVD.

    Parameters
    ----------
    solutions : sequence of Solution
        One for each right-hand side.
    residuals : sequence of Array
        y - Ax for each of them.
    grid : Array, optional
        Where each entry of x lies. By default the entries are numbered from 1.
    layout : ImageLayout, optional
        With several axes, a single x is drawn as an image. Of a volume, that is the middle slice.

    Returns
    -------
    Figure
        A row of two or three panels.
    """
    first = solutions[0]
    panel_count = 3 if first.svd else 2
    figure, panels = style.panels(1, panel_count, height=2.0)
    axes = panels[0]
    solution_ax, residual_ax = axes[-2:]

    if first.svd:
        _draw_picard_plot(axes[0], first)
    if layout and len(layout.shape) > 1 and len(solutions) == 1:
        _draw_image(figure, solution_ax, first.x, layout)
    else:
        _draw_curves(solution_ax, solutions, grid)
    _draw_residuals(residual_ax, residuals, first.noise_std)
    return figure


def _draw_picard_plot(ax: Axes, solution: Solution) -> None:
    """Draw the singular values, the data's coefficients, their ratio, the noise and J."""
    assert solution.singular_values is not None
    assert solution.coefficients is not None
    ax.set(title="Picard plot", xlabel="j")

    if solution.truncation:
        shown = max(MIN_TRIPLETS, TRIPLETS_PER_LEVEL * solution.truncation)
    else:
        shown = TRIPLETS_WITHOUT_TRUNCATION
    sigma = solution.singular_values[:shown]
    sizes = np.abs(solution.coefficients[:shown])
    j = np.arange(1, len(sigma) + 1)

    ax.semilogy(j, sigma, color="black", label=r"$\sigma_j$")
    ax.plot(j, sizes, ".", color=style.BLUE, markersize=3, label=r"$|\langle\psi_j, y\rangle|$")
    ax.plot(j, sizes / sigma, "+", color=style.ORANGE, markersize=3, label="their ratio")
    if solution.noise_std and solution.coefficient_noise is not None:
        ax.plot(j, solution.coefficient_noise[:shown], label="noise", **style.GUIDE)
    # With "lanczos", J counts steps of conjugate gradients, and marks no place among the triplets.
    if solution.truncation and solution.svd != "lanczos":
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


def _draw_image(figure: Figure, ax: Axes, x: Array, layout: ImageLayout) -> None:
    image = layout.image(x)
    title = f"Solution x, by {layout.order}"
    if image.ndim == 3:
        title += f", slice {len(image) // 2}"
        image = image[len(image) // 2]
    drawn = ax.imshow(image, cmap="gray")
    figure.colorbar(drawn, shrink=0.7)
    ax.set_title(title)


def _draw_curves(ax: Axes, solutions: Sequence[Solution], grid: Array | None) -> None:
    positions = np.arange(len(solutions[0].x)) + 1.0 if grid is None else grid
    order = np.argsort(positions)
    positions = positions[order]

    title = "Solution x"
    for solution in solutions:
        x = solution.x[order]
        (line,) = ax.plot(positions, x)
        if solution.std is not None:
            margin = BAND * solution.std[order]
            color = line.get_color()
            ax.fill_between(positions, x - margin, x + margin, color=color, alpha=0.25, linewidth=0)
            title = f"Solution x, ±{BAND} std"
    ax.set_title(title)
    ax.set_xlabel("entry" if grid is None else "grid")

    # A positive grid that spans a decade gets the scale that spreads its points more evenly.
    if grid is not None and 0 < 10 * grid.min() <= grid.max():
        log_is_more_even = _widest_gap(np.log(positions)) < _widest_gap(positions)
        ax.set_xscale("log" if log_is_more_even else "linear")


def _widest_gap(sorted_points: np.ndarray) -> float:
    """The largest distance between neighbours, as a share of the whole range."""
    gaps = np.diff(sorted_points)
    return gaps.max() / gaps.sum()


def _draw_residuals(ax: Axes, residuals: Sequence[Array], noise_std: float) -> None:
    for residual in residuals:
        rows = np.arange(len(residual)) + 1
        dot_size = 1.5 if len(residual) > MANY_ROWS else 3
        ax.plot(rows, residual, ".", markersize=dot_size, rasterized=True)
    ax.axhline(-BAND * noise_std, **style.GUIDE)
    ax.axhline(BAND * noise_std, **style.GUIDE)
    ax.set(title=f"Residual, and ±{BAND} × noise", xlabel="row")
    ax.locator_params("x", nbins=4)
