"""`rsvrg solve`: from files to files."""

import math
import os
import re
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.cli import solution_files
from rsvrg.config.coerce import typed_parameters
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.atomic import writing
from rsvrg.files.location import locate
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.labels import Matcher
from rsvrg.methods import Method, load_method, method_class
from rsvrg.solving.blocks import Equations
from rsvrg.solving.solution import Solution
from rsvrg.solving.solve import solve_matched
from rsvrg.validation import as_columns, as_vector

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
IMAGE_FROM = 48**2  # a square number of unknowns from here on is drawn as an image
# The keywords that a warning advises. Those that are also plain words count only with a value.
_KEYWORDS = re.compile(r"\b(noise_level|max_epochs|step_factor|sigma|method(?==))(?:='?(\w+)'?)?")


def solve_files(options: Namespace, settings: dict[str, Any]) -> bool:
    """Read, solve and write. Return whether every right-hand side converged."""
    output, plot, files = options.output, None, _Files(options.decimal)
    if options.plot is not None:
        plot = Path(options.plot or Path(output or "solution").with_suffix(".png"))
    elif options.grid or options.pixels:
        raise InputError("--grid and --pixels are for the picture. Add --plot.")
    sources = [options.matrix, options.data, options.grid, options.examples, options.sigma]
    sources += [options.prior, options.blocks, options.penalty, *(options.bounds or ())]
    inputs = [locate(one)[0] for one in sources[:4] + list(filter(_is_file, sources[4:])) if one]
    for path, suffixes in ((output, solution_files.SUFFIXES), (plot, PLOT_SUFFIXES)):
        if path:
            _check_destination(path, suffixes, inputs, options.force)

    with warnings.catch_warnings(action="always", category=SolutionWarning):
        # At once, since what a reader left out may explain the error that follows.
        warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
        equations = Equations(files.matrix(options.matrix), options.matrix)
        matrix, matcher = equations.matrix, equations.matcher
        n, m = matrix.shape
        if options.all_columns:
            read = matcher.along(files.matrix(options.data), options.data, "rows", 0)
            data = as_columns(read, options.data, n)
        else:
            data = files.vector(options.data, matcher, n, "rows")[:, None]
        grid = files.vector(options.grid, matcher, m, "columns") if options.grid else None
        pixels = _pixels(options, m)
        keywords = settings | _keywords(options, files, n, m) | {"progress": not options.quiet}
        if options.blocks:
            keywords["blocks"] = _blocks(options.blocks, files, matcher, n)
    found = solve_matched(equations, data, keywords)
    solutions = found if options.all_columns else found[0]

    if not options.quiet:
        for number, one in enumerate(found, start=1):
            column = {"column": number} if options.all_columns else {"system": f"{n} x {m}"}
            print(_summary(column, one, options.noise_level is None), file=sys.stderr)
    for sentence in solution_files.warnings_of(solutions):
        print(f"warning: {_KEYWORDS.sub(_as_flag, sentence)}", file=sys.stderr)
    if any(one.reason == "diverged" for one in found):
        print("Nothing was written.", file=sys.stderr)
        return False
    if output:
        with writing(output) as file:
            file.write(solution_files.encode(solutions, output))
    else:
        sys.stdout.write(solution_files.as_text(solutions))
    if plot:
        from rsvrg.cli.solution_plot import diagnostics_figure
        from rsvrg.render import style

        residuals = [y - matrix @ one.x for y, one in zip(data.T, found, strict=True)]
        style.save(diagnostics_figure(found, residuals, grid, pixels), [plot])
    return all(one.converged for one in found)


class _Files:
    def __init__(self, decimal: str | None) -> None:
        self.decimal = {"point": ".", "comma": ",", None: None}[decimal]

    def matrix(self, source: str) -> Any:
        return read_matrix(source, self.decimal)

    def vector(self, source: str, matcher: Matcher, length: int, of: str) -> Array:
        values = matcher.vector(read_vector(source, self.decimal, length), source, of)
        return as_vector(values, source, length, of)

    def number_or_vector(self, source: str, length: int) -> Any:
        if _is_file(source):
            return read_vector(source, self.decimal, length)
        return None if source.strip().lower() == "none" else float(source)


def _keywords(options: Namespace, files: _Files, n: int, m: int) -> dict[str, Any]:
    """The options whose value may be in a file."""
    keywords: dict[str, Any] = {}
    if options.parameter:
        keywords["method"] = _method(options.method, options.parameter)
    if options.nonnegative:
        keywords["bounds"] = (0, None)
    if options.bounds:
        keywords["bounds"] = [files.number_or_vector(side, m) for side in options.bounds]
    if options.prior:
        keywords["prior"] = files.number_or_vector(options.prior, m)
    if penalty := options.penalty:
        order = int(penalty) if penalty.isdecimal() else penalty
        keywords["penalty"] = files.matrix(penalty) if _is_file(penalty) else order
    if options.examples:
        keywords["examples"] = files.matrix(options.examples)
    if options.unpenalized:
        keywords["unpenalized"] = [_column(name.strip(), m) for name in options.unpenalized]
    if options.sigma:
        try:
            keywords["sigma"] = files.number_or_vector(options.sigma, n)
        except InputError as error:
            keywords["sigma"] = files.matrix(options.sigma)
            if keywords["sigma"].shape != (n, n):
                raise error from None
    return keywords


def _blocks(source: str, files: _Files, matcher: Matcher, rows: int) -> Any:
    """A count, or the rows that share each of a file's numbers."""
    if not _is_file(source):
        return None if source.lower() == "none" else float(source)
    marks = files.vector(source, matcher, rows, "rows")
    order = np.argsort(marks, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(marks[order])) + 1)


def _column(name: str, count: int) -> str | int:
    """A header, or the position that a number from 1 stands for."""
    if not name.lstrip("-").isdecimal():
        return name
    if not 1 <= int(name) <= count:
        raise InputError(f"--unpenalized is {name}. Give a column's header, or 1 to {count}.")
    return int(name) - 1


def _pixels(options: Namespace, unknowns: int) -> str | None:
    """How x runs through the image that --plot draws, or None for curves."""
    possible = math.isqrt(unknowns) ** 2 == unknowns and not (options.grid or options.all_columns)
    if options.pixels and not possible:
        raise InputError(
            f"--pixels draws one x as a square image, and A has {unknowns} columns. It needs a "
            "square number of them, and neither --grid nor --all-columns."
        )
    customary = "columns" if locate(options.matrix)[0].suffix.lower() == ".mat" else "rows"
    return options.pixels or (customary if possible and unknowns >= IMAGE_FROM else None)


def _method(name: str | None, assignments: list[str]) -> Method:
    pairs = [text.partition("=") for text in assignments]
    given = {key.strip(): value for key, equals, value in pairs if equals}
    if name is None or len(given) < len(pairs):
        raise InputError("--parameter takes NAME=VALUE, once for each name, and needs --method.")
    return load_method(name, typed_parameters(given, method_class(name).defaults()))


def _is_file(source: str | None) -> bool:
    """Whether an option's value names a file, and is not a number."""
    try:
        float(source or "0")
    except ValueError:
        return str(source).lower() != "none"
    return False


def _as_flag(keyword: re.Match[str]) -> str:
    return f"--{keyword[1].replace('_', '-')} {keyword[2] or ''}".strip()


def _check_destination(
    path: Path, suffixes: tuple[str, ...], inputs: list[Path], force: bool
) -> None:
    """Check the output paths before the work, so that none of it is wasted."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"cannot write {path}. Name a file that ends in {', '.join(suffixes)}.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is missing or read-only.")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path} is one of the inputs. Choose another name.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force to overwrite it.")


def _summary(heading: dict[str, Any], solution: Solution, estimated: bool) -> str:
    noise = f"{solution.noise_std:.4g} per entry, {solution.noise_level:.4g} in norm"
    counted = "steps of conjugate gradients" if solution.svd == "lanczos" else f"{solution.svd} SVD"
    facts = heading | {
        "truncation": solution.truncation and f"J = {solution.truncation} ({counted})",
        "strength": solution.strength is not None and f"{solution.strength:.4g}",
        "noise": "could not be estimated" if estimated and not solution.noise_level else noise,
        "residual": f"{solution.residual:.10g}",
        "stopped": solution.reason + (f" after {solution.epochs:g} epochs" * (solution.epochs > 0)),
    }
    return "\n".join(f"{name:<11}{value}" for name, value in facts.items() if value)
