"""What every script imports first: the right library, one thread, its plan and a log."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from traceback import format_exc
from typing import Any

STUDY = Path(os.path.normpath(__file__)).parents[2]
# Our scripts have everyday names, such as table.py, which a user's own modules may have too.
sys.path[:] = [entry for entry in sys.path if not Path(entry, "rsvrg_job.py").exists()]
# Snakemake appends to the path, so an installed rsvrg would win over this study's own.
sys.path.insert(0, str(STUDY / "workflow/lib"))
# Snakemake caps BLAS but not Numba. One thread also keeps sums in one order, and so the bytes.
os.environ["NUMBA_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "agg"  # Jupyter names a backend that only it has
# Jobs are short, and their imports make so many objects that collecting them would slow the start.
gc.set_threshold(200_000)
atexit.register(gc.freeze)


@contextmanager
def running() -> Iterator[Any]:
    """The job's files and params. Output goes to the log; a failure also to the terminal."""
    from rsvrg import plugins
    from rsvrg.errors import InputError
    from rsvrg.pipeline.job import as_planned

    plugins.use_study(STUDY)
    given = sys.modules["__main__"].snakemake
    path = Path(given.log[0])
    try:
        with (
            path.open("w", encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
            as_planned(given) as job,
        ):
            yield job
    except Exception as error:
        if isinstance(error, MemoryError):
            message = "error: the job ran out of memory. Lower the size, or give it more."
        elif isinstance(error, InputError | OSError):
            message = f"error: {error}"
        else:
            message = format_exc()
        with suppress(OSError), path.open("a", encoding="utf-8") as log:  # the disk may be full
            print(message, file=log)
        sys.exit(message)
