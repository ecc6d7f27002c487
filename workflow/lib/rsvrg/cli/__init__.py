"""The command `rsvrg`, with its subcommands `solve`, `init` and `verify`.

Each subcommand imports its code only when it runs, so that the others and --help start quickly.
"""

import argparse
import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from rsvrg import __version__
from rsvrg.cli.solve_flags import add_solve_flags
from rsvrg.errors import InputError

# The exit statuses.
SUCCESS = 0
FAILURE = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130  # as a shell reports Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    arguments : sequence of str, optional
        What follows `rsvrg` on the command line. The default is this process's own arguments.

    Returns
    -------
    int
        The exit status.
    """
    # Jupyter sets this variable to a backend that other programs cannot load.
    os.environ["MPLBACKEND"] = "agg"
    if arguments is None:
        arguments = sys.argv[1:]
    options = _parser().parse_args([_protect_negative_number(word) for word in arguments])

    try:
        return options.command(options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("error: out of memory. Use a smaller or a sparse matrix.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _protect_negative_number(argument: str) -> str:
    """Put a space before a value such as -1e-3 or -inf, which argparse would take for a flag."""
    if re.match(r"-(inf|\.?\d)", argument, re.IGNORECASE):
        return f" {argument}"
    return argument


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
    add_solve_flags(solve)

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

    converged = solve_files(options)
    return SUCCESS if converged else NOT_CONVERGED


def _init(options: argparse.Namespace) -> int:
    from rsvrg.cli.init import lay_out_study
    from rsvrg.cli.upgrade import upgrade_study

    if options.upgrade:
        for line in upgrade_study(options.folder):
            print(line)
        return SUCCESS

    lay_out_study(options.folder)
    folder = shlex.quote(str(options.folder))
    print(f"Edit config/config.yaml if you like, then run:\n  cd {folder} && snakemake --cores 2")
    return SUCCESS


def _verify(options: argparse.Namespace) -> int:
    from rsvrg.pipeline.verify import differences

    lines = differences(options.results, options.reference)
    if not lines:
        print("The results agree.")
        return SUCCESS

    for line in lines:
        print(line)
    print(f"{len(lines)} differences")
    return FAILURE
