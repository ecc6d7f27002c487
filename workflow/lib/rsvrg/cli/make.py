"""What the Makefile calls: python -m rsvrg.cli.make ACTION CONFIG [Snakemake's arguments].

The arguments go through Snakemake's own parser. So CONFIG can be added to any --config among them,
however that flag is spelled.
"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import chdir
from pathlib import Path

from snakemake import cli as snakemake_cli
from snakemake.exceptions import CliException
from snakemake_interface_common.exceptions import WorkflowError

from rsvrg.cli import FAILURE, SUCCESS
from rsvrg.cli import main as run_rsvrg
from rsvrg.cli.progress import run_with_progress
from rsvrg.config.load import as_typed, load_config
from rsvrg.config.settings import Config
from rsvrg.errors import InputError

DEFAULT_SUBMISSION_LIMIT = {"max_jobs": 100, "timespan": 1}  # Snakemake's: 100 jobs in a second


def main(action: str, config_file: str, *arguments: str) -> int:
    """Run Snakemake for a target of the Makefile, or compare its results with the reference.

    Parameters
    ----------
    action : {"run", "report", "verify"}
        What to do.
    config_file : str
        The Makefile's CONFIG: a file to lay over the default config, or "" for none.
    *arguments : str
        Snakemake's arguments.

    Returns
    -------
    int
        The exit status.
    """
    try:
        parser, options = snakemake_cli.parse_args(list(arguments))
        if config_file:
            _add_config_file(options, config_file)
        config = _load_config(options)
    except (InputError, ValueError, OSError, WorkflowError, CliException) as error:
        sys.exit(f"error: {error}")

    if action == "verify":
        return _verify(options, config)
    if action == "report":
        options.report = Path(config.results_dir, "report.html")
    _drop_needless_submission_limit(options)
    return _run_snakemake(options, parser)


def _working_directory(options: Namespace) -> Path:
    return Path(options.directory or "")


def _add_config_file(options: Namespace, config_file: str) -> None:
    if options.directory:
        # Snakemake changes to --directory before it reads the config.
        config_file = str(Path(config_file).expanduser().absolute())
    other_values = options.config or []
    options.config = [f"config_file={config_file}", *other_values]


def _load_config(options: Namespace) -> Config:
    """Load the config as the Snakefile will, from within Snakemake's working directory."""
    parsed = snakemake_cli.parse_config(options.config)
    given = as_typed(parsed, options.config or [])
    files = [Path(file).absolute() for file in options.configfile or []]
    root = Path.cwd()

    directory = _working_directory(options)
    directory.mkdir(parents=True, exist_ok=True)
    with chdir(directory):
        return load_config(root, files, given)


def _verify(options: Namespace, config: Config) -> int:
    results = _working_directory(options) / config.results_dir
    reference = Path("results/reference")
    if not config.replays:
        reference /= "own_draws"
    return run_rsvrg(["verify", str(results), str(reference)])


def _drop_needless_submission_limit(options: Namespace) -> None:
    # Snakemake's default limit on submissions adds a repeating timer for each job. On a local run
    # that costs CPU time and protects nothing.
    is_local = options.executor in (None, "local")
    if is_local and vars(options.max_jobs_per_timespan) == DEFAULT_SUBMISSION_LIMIT:
        options.max_jobs_per_timespan = None


def _run_snakemake(options: Namespace, parser: ArgumentParser) -> int:
    if options.report:
        options.report = (_working_directory(options) / options.report).absolute()

    def run() -> bool:
        return snakemake_cli.args_to_api(options, parser)

    keeps_snakemakes_output = options.report or options.dryrun or options.verbose or options.logger
    if not keeps_snakemakes_output:
        return run_with_progress(options, run)

    succeeded = run()
    if succeeded and options.report:
        print(f"The report is {options.report}", file=sys.stderr)
    return SUCCESS if succeeded else FAILURE


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
