"""The flags of `rsvrg solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

# These flags go to `rsvrg.solve` as the keywords of the same name. Each has a type and a help text.
SOLVER_FLAGS = {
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
    "tolerance": (float, "relative, for an iterative method (default: 1e-8, or more for tv)"),
    "step_factor": (float, "f in a step f/L (default: 1, or chosen for blocks, saga and sarah)"),
    "sampling": (str, "independent (the default for single rows) or shuffle (for blocks)"),
    "strength": (float, "the lambda of the penalty (default: chosen from the data)"),
}


def add_solve_flags(parser: ArgumentParser) -> None:
    """Add the arguments of `rsvrg solve` to its parser, in the order in which --help lists them."""
    parser.add_argument("matrix", metavar="A", help="FILE or FILE:NAME")
    parser.add_argument("data", metavar="y", help="FILE or FILE:NAME")
    parser.add_argument(
        "-o", "--output", type=Path, help=".csv, .txt, .npy, .npz, .mat, .tif or .png"
    )
    _add_plot_flags(parser)
    _add_problem_flags(parser)
    parser.add_argument("-f", "--force", action="store_true", help="overwrite existing files")
    parser.add_argument("-q", "--quiet", action="store_true", help="no progress bar or summary")
    parser.add_argument("--decimal", choices=["point", "comma"], help="the text's decimal mark")
    parser.add_argument(
        "--parameter", action="append", default=[], metavar="NAME=VALUE", help="of the method"
    )
    for name, (value_type, description) in SOLVER_FLAGS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=value_type, help=description)


def solver_keywords(options: Namespace) -> dict[str, Any]:
    """Collect those of the `SOLVER_FLAGS` that were given, as keywords of `rsvrg.solve`."""
    keywords = {}
    for name in SOLVER_FLAGS:
        value = getattr(options, name)
        if value is not None:
            keywords[name] = value

    # The truncation is either the name of a rule or the level J itself.
    if options.truncation is not None and options.truncation.isdecimal():
        keywords["truncation"] = int(options.truncation)
    return keywords


def _add_plot_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="FILE",
        help=".png, .pdf or .svg (default: OUTPUT.png)",
    )
    parser.add_argument("--grid", metavar="FILE", help="where each entry of x lies, for --plot")
    parser.add_argument(
        "--pixels",
        choices=["rows", "columns"],
        help="how x runs through an image (default: columns if A is in a .mat file)",
    )


def _add_problem_flags(parser: ArgumentParser) -> None:
    """Add the flags that say more about the equations, the noise and x."""
    parser.add_argument("--all-columns", action="store_true", help="solve for each column of y")

    limits = parser.add_mutually_exclusive_group()
    limits.add_argument("--nonnegative", action="store_true", help="x >= 0")
    limits.add_argument(
        "--bounds", nargs=2, metavar=("LOW", "HIGH"), help="each a number, a file or 'none'"
    )

    parser.add_argument(
        "--sigma",
        help="each point's standard deviation (inf leaves it out), or a covariance matrix",
    )
    parser.add_argument(
        "--penalty", help="0, 1 or 2 for the order of differences, tv, or a matrix L"
    )
    parser.add_argument(
        "--shape", metavar="HxW", help="of x as an image, such as 256x256; it may have 1 to 3 sides"
    )
    parser.add_argument(
        "--skip-cells",
        metavar="N,N,...",
        help="detector cells to leave out of every view, counted from 0",
    )
    parser.add_argument(
        "--unpenalized",
        action="append",
        metavar="COLUMN",
        help="a column of A to fit freely, by its header or its number from 1; may be repeated",
    )
    parser.add_argument("--prior", help="a reference x")
    parser.add_argument(
        "--blocks",
        metavar="N|FILE",
        help="for sgd, svrg and rsvrg: a count, or a file with a number for each row, such as its "
        "view's angle, which the rows of a block share",
    )
    parser.add_argument("--examples", metavar="FILE", help="example solutions, one in each column")
