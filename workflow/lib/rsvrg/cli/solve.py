"""`rsvrg solve`: from files to files."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from rsvrg.cli import solution_files
from rsvrg.errors import InputError
from rsvrg.files.atomic import writing
from rsvrg.files.location import locate
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.solving.solve import Solution, solve
from rsvrg.validation import as_operator, as_vector

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
WARNINGS = {
    "epoch_limit": "not converged: the epoch limit came first. Raise --max-epochs.",
    "rank_limit": "not converged: the answer still changed at the largest rank. Try --method cgls.",
    "diverged": "the iteration diverged, so nothing was written. Lower --step-factor.",
}


def solve_files(options: Namespace, settings: dict[str, Any]) -> Solution:
    output, plot = options.output, None
    if options.plot is not None:
        plot = Path(options.plot or Path(output or "solution").with_suffix(".png"))
    inputs = [locate(source)[0] for source in (options.matrix, options.data)]
    for path, suffixes in ((output, solution_files.SUFFIXES), (plot, PLOT_SUFFIXES)):
        if path:
            _check_destination(path, suffixes, inputs, options.force)

    decimal = {"point": ".", "comma": ","}.get(options.decimal)
    matrix = as_operator(read_matrix(options.matrix, decimal), options.matrix)
    data = as_vector(read_vector(options.data, decimal), options.data, matrix.shape[0], "rows")
    solution = solve(matrix, data, progress=not options.quiet, **settings)

    if not options.quiet:
        print(_summary(solution, matrix.shape), file=sys.stderr)
    if not solution.converged:
        print(f"warning: {WARNINGS[solution.reason]}", file=sys.stderr)
    if solution.reason == "diverged":
        return solution
    if output:
        with writing(output) as file:
            file.write(solution_files.encode(solution, output))
    else:
        sys.stdout.write(solution_files.as_text(solution))
    if plot:
        from rsvrg.cli.solution_plot import diagnostics_figure
        from rsvrg.render import style

        style.save(diagnostics_figure(solution, data - matrix @ solution.x), [plot])
    return solution


def _check_destination(
    path: Path, suffixes: tuple[str, ...], inputs: list[Path], force: bool
) -> None:
    """Before the work, so that none of it is wasted."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"cannot write {path}. Name a file that ends in {', '.join(suffixes)}.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is missing or read-only.")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path} is one of the inputs. Choose another name.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force to overwrite it.")


def _summary(solution: Solution, shape: tuple[int, int]) -> str:
    facts = {
        "system": f"{shape[0]} x {shape[1]}",
        "truncation": solution.truncation and f"J = {solution.truncation} ({solution.svd} SVD)",
        "noise": f"{solution.noise_std:.4g} per entry, {solution.noise_level:.4g} in norm",
        "residual": f"{solution.residual:.10g}",
        "stopped": solution.reason + (f" after {solution.epochs:g} epochs" * (solution.epochs > 0)),
    }
    return "\n".join(f"{name:<11}{value}" for name, value in facts.items() if value)
