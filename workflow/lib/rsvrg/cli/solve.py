"""`rsvrg solve`: read a system from files, solve it, and write the solution."""

import os
import sys
import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.cli import solution_files
from rsvrg.cli.image_layout import ImageLayout, read_layout
from rsvrg.cli.solution_summary import print_summaries, print_warnings
from rsvrg.cli.solve_flags import solver_keywords
from rsvrg.cli.solve_inputs import InputReader, input_paths
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.atomic import writing
from rsvrg.solving.blocks import Equations
from rsvrg.solving.options import Options
from rsvrg.solving.solution import Solution
from rsvrg.solving.solve import rows_in_use, solve_matched

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


@dataclass(frozen=True)
class _Inputs:
    """All that the command has read and checked."""

    equations: Equations
    data: Array  # a right-hand side in each column
    views: list[Integers] | None  # the rows of each view, if y is a sinogram
    keywords: dict[str, Any]  # for `rsvrg.solve`
    grid: Array | None  # where each entry of x lies, for the plot
    layout: ImageLayout | None  # None if x is no image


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

    solutions = solve_matched(
        inputs.equations, inputs.data, Options(**inputs.keywords), inputs.views
    )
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
            file.write(solution_files.encode(result, options.output, inputs.layout))
    else:
        sys.stdout.write(solution_files.as_text(result))
    if plot_path:
        _save_plot(plot_path, solutions, inputs)
    return all(solution.converged for solution in solutions)


def _plot_path(options: Namespace) -> Path | None:
    if options.plot is None:
        if options.grid:
            raise InputError("--grid is for the picture. Add --plot.")
        return None

    output = Path(options.output or "solution")
    if options.plot and Path(options.plot).resolve() == output.resolve():
        raise InputError(f"--plot and --output both name {output}. Choose another name for one.")
    if options.plot:
        return Path(options.plot)
    # The flag was given without a file.
    return output.with_suffix(".plot.png" if output.suffix.lower() == ".png" else ".png")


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
    layout = read_layout(options, unknowns=reader.columns)

    keywords = solver_keywords(options) | reader.keywords()
    keywords["progress"] = not options.quiet
    if layout and layout.is_stated:
        keywords["shape"] = layout.shape_by_rows
    return _Inputs(
        equations=reader.equations,
        data=data,
        views=reader.views,
        keywords=keywords,
        grid=grid,
        layout=layout,
    )


def _save_plot(path: Path, solutions: list[Solution], inputs: _Inputs) -> None:
    # Matplotlib is slow to import, so only a call with --plot does that.
    from rsvrg.cli.solution_plot import diagnostics_figure
    from rsvrg.render import style

    equations = inputs.equations
    residuals = []
    for y, solution in zip(inputs.data.T, solutions, strict=True):
        is_used = rows_in_use(equations, y, Options(**inputs.keywords))
        residuals.append(np.where(is_used, y - equations.matrix @ solution.x, np.nan))
    figure = diagnostics_figure(solutions, residuals, grid=inputs.grid, layout=inputs.layout)
    style.save(figure, [path])
