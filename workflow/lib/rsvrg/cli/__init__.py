"""The command `rsvrg`."""

import argparse
import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from rsvrg import __version__
from rsvrg.errors import InputError

BAD_INPUT, NOT_CONVERGED = 2, 3
SOLVER_OPTIONS = {
    "method": (
        str,
        "tsvd (rSVRG's limit; the default), rsvrg, svrg, cgls, ..., your study's, or FILE.py",
    ),
    "truncation": (str, "J, or its rule: auto (the default), discrepancy, gcv, lcurve, paper"),
    "noise_level": (float, "the 2-norm of the noise (default: estimated)"),
    "smoothness": (float, "nu + nu_e, for the rule 'paper'"),
    "c1": (float, "the constant of the rule 'paper'"),
    "svd": (str, "auto (the default), exact or randomized"),
    "seed": (int, "of a stochastic method (default: 0)"),
    "max_epochs": (float, "for an iterative method (default: 10000)"),
    "tolerance": (float, "relative, for an iterative method (default: 1e-8)"),
    "step_factor": (float, "f in a step f/L (default: 1, or from the blocks' norms)"),
    "sampling": (str, "independent (the default for single rows) or shuffle (for blocks)"),
    "strength": (float, "Tikhonov's lambda (default: chosen from the data)"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    os.environ["MPLBACKEND"] = "agg"  # Jupyter names a backend that only it has
    given = sys.argv[1:] if arguments is None else arguments
    # With a space before it, argparse does not take a bound such as -1e-3 or -inf for a flag.
    options = _parser().parse_args([re.sub(r"(?i)^(?=-(inf|\.?\d))", " ", one) for one in given])
    try:
        return options.command(options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    except MemoryError:
        print("error: out of memory. Use a smaller or a sparse matrix.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return BAD_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rsvrg", description="Solve linear inverse problems.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    solve = commands.add_parser(
        "solve",
        help="solve Ax = y from files",
        description="Reads .npy, .npz, .mat, .xlsx, Matrix Market and text. FILE:NAME picks a "
        "variable or a column. Exit status: 0 done, 2 bad input, 3 not converged.",
    )
    solve.set_defaults(command=_solve)
    solve.add_argument("matrix", metavar="A", help="FILE or FILE:NAME")
    solve.add_argument("data", metavar="y", help="FILE or FILE:NAME")
    solve.add_argument("-o", "--output", type=Path, help=".csv, .txt, .npy, .npz or .mat")
    solve.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="FILE",
        help=".png, .pdf or .svg (default: OUTPUT.png)",
    )
    solve.add_argument("--grid", metavar="FILE", help="where each entry of x lies, for --plot")
    solve.add_argument(
        "--pixels",
        choices=["rows", "columns"],
        help="how x runs through an image, for --plot (default: columns if A is in a .mat file)",
    )
    solve.add_argument("--all-columns", action="store_true", help="solve for each column of y")
    limits = solve.add_mutually_exclusive_group()
    limits.add_argument("--nonnegative", action="store_true", help="x >= 0")
    limits.add_argument(
        "--bounds", nargs=2, metavar=("LOW", "HIGH"), help="each a number, a file or 'none'"
    )
    solve.add_argument("--sigma", help="each point's standard deviation, or a covariance matrix")
    solve.add_argument("--penalty", help="0, 1 or 2 for the order of differences, or a matrix L")
    solve.add_argument(
        "--unpenalized",
        action="append",
        metavar="COLUMN",
        help="a column of A to fit freely, by its header or its number from 1; may be repeated",
    )
    solve.add_argument("--prior", help="a reference x")
    solve.add_argument(
        "--blocks",
        metavar="N|FILE",
        help="for sgd, svrg and rsvrg: a count, or a file with a number for each row, such as its "
        "view's angle, which the rows of a block share",
    )
    solve.add_argument("--examples", metavar="FILE", help="example solutions, one in each column")
    solve.add_argument("-f", "--force", action="store_true", help="overwrite existing files")
    solve.add_argument("-q", "--quiet", action="store_true", help="no progress bar or summary")
    solve.add_argument("--decimal", choices=["point", "comma"], help="the text's decimal mark")
    solve.add_argument(
        "--parameter", action="append", default=[], metavar="NAME=VALUE", help="of the method"
    )
    for name, (kind, description) in SOLVER_OPTIONS.items():
        solve.add_argument(f"--{name.replace('_', '-')}", type=kind, help=description)

    init = commands.add_parser("init", help="lay out a study for Snakemake in a new folder")
    init.set_defaults(command=_init)
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument("--upgrade", action="store_true", help="bring an existing study up to date")

    verify = commands.add_parser("verify", help="compare a study's results with reference results")
    verify.set_defaults(command=_verify)
    verify.add_argument("results", type=Path)
    verify.add_argument("reference", type=Path)
    return parser


def _solve(options: argparse.Namespace) -> int:
    from rsvrg.cli.solve import solve_files

    given = {name: getattr(options, name) for name in SOLVER_OPTIONS}
    settings = {name: value for name, value in given.items() if value is not None}
    if settings.get("truncation", "").isdecimal():
        settings["truncation"] = int(settings["truncation"])
    return 0 if solve_files(options, settings) else NOT_CONVERGED


def _init(options: argparse.Namespace) -> int:
    from rsvrg.cli.init import lay_out_study, upgrade_study

    if options.upgrade:
        print(*upgrade_study(options.folder), sep="\n")
        return 0
    lay_out_study(options.folder)
    folder = shlex.quote(str(options.folder))
    print(f"Edit config/config.yaml if you like, then run:\n  cd {folder} && snakemake --cores 2")
    return 0


def _verify(options: argparse.Namespace) -> int:
    from rsvrg.pipeline.verify import differences

    lines = differences(options.results, options.reference)
    print(*lines, f"{len(lines)} differences" if lines else "The results agree.", sep="\n")
    return 1 if lines else 0
