"""What every script imports first: the right library, one thread, and a log."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from traceback import format_exc
from types import SimpleNamespace
from typing import Any

STUDY = Path(os.path.normpath(__file__)).parents[2]
# Snakemake appends to the path, so an installed rsvrg would win over this study's own.
sys.path.insert(0, str(STUDY / "workflow/lib"))
# Snakemake caps BLAS but not Numba. One thread also keeps sums in one order, and so the bytes.
os.environ["NUMBA_NUM_THREADS"] = "1"
# Jobs are short, and their imports make so many objects that collecting them would slow the start.
gc.set_threshold(200_000)
atexit.register(gc.freeze)


@contextmanager
def running() -> Iterator[Any]:
    """The job's files and params. Output goes to the log; a failure also to the terminal."""
    from rsvrg import plugins
    from rsvrg.errors import InputError

    plugins.use_study(STUDY)
    given = sys.modules["__main__"].snakemake
    params, path = SimpleNamespace(**given.params[0]), Path(given.log[0])
    job = SimpleNamespace(
        input=given.input, output=given.output, wildcards=given.wildcards, params=params
    )
    try:
        with path.open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
            yield job
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        message = f"error: {error}" if expected else format_exc()
        with suppress(OSError), path.open("a", encoding="utf-8") as log:  # the disk may be full
            print(message, file=log)
        sys.exit(message)
