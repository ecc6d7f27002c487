"""What the Makefile calls: python -m rsvrg.cli.make ACTION CONFIG [Snakemake's arguments].

The arguments go through Snakemake's own parser, so CONFIG holds however they spell --config.
"""

import sys
from argparse import Namespace
from contextlib import chdir
from pathlib import Path

from snakemake import cli
from snakemake.exceptions import CliException
from snakemake_interface_common.exceptions import WorkflowError

from rsvrg.cli import main as rsvrg
from rsvrg.cli.progress import displayed
from rsvrg.config.load import as_typed, load_config
from rsvrg.config.settings import Config
from rsvrg.errors import InputError

DEFAULT_LIMIT = {"max_jobs": 100, "timespan": 1}


def main(action: str, config_file: str, *arguments: str) -> int:
    """Do the `action` "run", "report" or "verify", and return the exit status."""
    try:
        parser, options = cli.parse_args(list(arguments))
        if config_file:
            # Snakemake changes to --directory before it reads the config.
            path = Path(config_file).expanduser().absolute() if options.directory else config_file
            options.config = [f"config_file={path}", *(options.config or [])]
        config = _config(options)
    except (InputError, ValueError, OSError, WorkflowError, CliException) as error:
        sys.exit(f"error: {error}")
    if action == "verify":
        reference = Path("results/reference", "" if config.replays else "own_draws")
        return rsvrg(
            ["verify", str(Path(options.directory or "", config.results_dir)), str(reference)]
        )
    # Snakemake's default limit on submissions adds a repeating timer for each job. On a local run
    # that costs CPU time and protects nothing.
    if options.executor in (None, "local") and vars(options.max_jobs_per_timespan) == DEFAULT_LIMIT:
        options.max_jobs_per_timespan = None
    if action == "report":
        options.report = Path(config.results_dir, "report.html")
    if options.report:
        options.report = Path(options.directory or "", options.report).absolute()
    if options.report or options.dryrun or options.verbose or options.logger:
        succeeded = cli.args_to_api(options, parser)
        if succeeded and options.report:
            print(f"The report is {options.report}", file=sys.stderr)
        return 0 if succeeded else 1
    return displayed(options, lambda: cli.args_to_api(options, parser))


def _config(options: Namespace) -> Config:
    given = as_typed(cli.parse_config(options.config), options.config or [])
    root, files = Path.cwd(), [Path(file).absolute() for file in options.configfile or []]
    (work := Path(options.directory or "")).mkdir(parents=True, exist_ok=True)
    with chdir(work):
        return load_config(root, files, given)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
