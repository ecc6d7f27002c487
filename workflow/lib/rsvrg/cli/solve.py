"""`rsvrg solve`: read a system from files, solve it, and write the solution."""

import math
import os
import sys
import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.cli import solution_files
from rsvrg.cli.solution_summary import print_summaries, print_warnings
from rsvrg.cli.solve_flags import solver_keywords
from rsvrg.cli.solve_inputs import InputReader, input_paths
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.atomic import writing
from rsvrg.files.location import locate
from rsvrg.solving.blocks import Equations
from rsvrg.solving.options import Options
from rsvrg.solving.solution import Solution
from rsvrg.solving.solve import rows_in_use, solve_matched

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
# By default, a square number of unknowns is drawn as an image if it is at least this large.
SMALLEST_IMAGE = 48**2


@dataclass(frozen=True)
class _Inputs:
    """All that the command has read and checked."""

    equations: Equations
    data: Array  # a right-hand side in each column
    keywords: dict[str, Any]  # for `rsvrg.solve`
    grid: Array | None  # where each entry of x lies, for the plot
    pixels: str | None  # how x runs through the plot's image; None if the plot has curves


def solve_files(options: Namespace) -> bool:
    """Read, solve and write.

    Parameters
    ----------
    options : Namespace
        The parsed flags of `rsvrg solve`.

    Returns
    -------
    bool
        Whether the solver converged for every right-hand side.
    """
    # The outputs are checked before the work, so that none of it is wasted.
    sources = input_paths(options)
    if options.output:
        _check_destination(options.output, solution_files.SUFFIXES, sources, options.force)
    plot_path = _plot_path(options)
    if plot_path:
        _check_destination(plot_path, PLOT_SUFFIXES, sources, options.force)

    with warnings.catch_warnings(action="always", category=SolutionWarning):
        # A reader's warning is printed at once, since it may explain an error that follows.
        warnings.showwarning = _show_warning
        inputs = _read_inputs(options)

    solutions = solve_matched(inputs.equations, inputs.data, Options(**inputs.keywords))
    # With --all-columns the output has an axis for the columns, even if there is only one.
    result = solutions if options.all_columns else solutions[0]

    if not options.quiet:
        noise_is_estimated = options.noise_level is None
        print_summaries(result, inputs.equations.matrix.shape, noise_is_estimated)
    print_warnings(result)
    if any(solution.reason == "diverged" for solution in solutions):
        print("Nothing was written.", file=sys.stderr)
        return False

    if options.output:
        with writing(options.output) as file:
            file.write(solution_files.encode(result, options.output))
    else:
        sys.stdout.write(solution_files.as_text(result))
    if plot_path:
        _save_plot(plot_path, solutions, inputs)
    return all(solution.converged for solution in solutions)


def _plot_path(options: Namespace) -> Path | None:
    if options.plot is None:
        if options.grid or options.pixels:
            raise InputError("--grid and --pixels are for the picture. Add --plot.")
        return None

    if options.plot:
        return Path(options.plot)
    # The flag was given without a file.
    return Path(options.output or "solution").with_suffix(".png")


def _check_destination(
    path: Path, suffixes: tuple[str, ...], sources: list[Path], force: bool
) -> None:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"cannot write {path}. Name a file that ends in {', '.join(suffixes)}.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is missing or read-only.")
    if path.exists() and any(path.samefile(source) for source in sources):
        raise InputError(f"{path} is one of the inputs. Choose another name.")
    if os.path.lexists(path) and not force:  # A broken link counts too.
        raise InputError(f"{path} exists. Choose another name, or add --force to overwrite it.")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _read_inputs(options: Namespace) -> _Inputs:
    reader = InputReader(options)
    data = reader.data()
    grid = reader.grid()
    pixels = _pixel_order(options, unknowns=reader.columns)

    keywords = solver_keywords(options) | reader.keywords()
    keywords["progress"] = not options.quiet
    return _Inputs(
        equations=reader.equations, data=data, keywords=keywords, grid=grid, pixels=pixels
    )


def _pixel_order(options: Namespace, unknowns: int) -> str | None:
    """Say whether x runs through the plot's image by "rows" or "columns". None asks for curves."""
    is_square = math.isqrt(unknowns) ** 2 == unknowns
    can_be_image = is_square and not options.grid and not options.all_columns

    if options.pixels:
        if not can_be_image:
            raise InputError(
                f"--pixels draws one x as a square image, and A has {unknowns} columns. It needs a "
                "square number of them, and neither --grid nor --all-columns."
            )
        return options.pixels
    if not can_be_image or unknowns < SMALLEST_IMAGE:
        return None

    # MATLAB flattens an image by columns, and NumPy by rows.
    matrix_path, _ = locate(options.matrix)
    return "columns" if matrix_path.suffix.lower() == ".mat" else "rows"


def _save_plot(path: Path, solutions: list[Solution], inputs: _Inputs) -> None:
    # Matplotlib is slow to import, so only a call with --plot does that.
    from rsvrg.cli.solution_plot import diagnostics_figure
    from rsvrg.render import style

    equations = inputs.equations
    residuals = []
    for y, solution in zip(inputs.data.T, solutions, strict=True):
        is_used = rows_in_use(equations, y, Options(**inputs.keywords))
        residuals.append(np.where(is_used, y - equations.matrix @ solution.x, np.nan))
    figure = diagnostics_figure(solutions, residuals, grid=inputs.grid, pixels=inputs.pixels)
    style.save(figure, [path])
