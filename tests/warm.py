"""Snakemake's command line, forked from a server that has imported it already.

The imports are most of a dry run's time. The server never imports rsvrg, so each fork loads the
library of its own study.
"""

import atexit
import multiprocessing
import os
import sys
import tempfile
import traceback
from pathlib import Path
from unittest import mock

CONTEXT = multiprocessing.get_context("forkserver")
SNAKEMAKE = [f"snakemake.{name}" for name in ("cli", "script", "notebook", "report")]
CONTEXT.set_forkserver_preload(
    [*SNAKEMAKE, "smart_open", "jsonschema", "scipy.linalg", "llvmlite.binding"]
)


def snakemake(arguments, folder, env):
    """The exit status, and all that it printed."""
    with tempfile.NamedTemporaryFile() as log:
        process = CONTEXT.Process(target=_main, args=(arguments, folder, env, log.name))
        with mock.patch.dict(os.environ, SLURM_CONF=os.devnull):  # for the server's imports
            process.start()
        process.join()
        return process.exitcode, log.read().decode(errors="replace")


def _main(arguments, folder, env, log):
    from snakemake.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    sys.argv, status = ["snakemake", *arguments], 1
    with Path(log).open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    try:
        main(arguments)
    except SystemExit as end:
        status = end.code
    except BaseException:
        traceback.print_exc()
    print(status if isinstance(status, str) else "", end="", flush=True)
    sys.stderr.flush()
    atexit._run_exitfuncs()
    os._exit(int(bool(status)))  # without the second that Snakemake's last timer takes
