"""What every script imports first: the right library, one thread, its plan and a log."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from traceback import format_exc

STUDY = Path(os.path.normpath(__file__)).parents[2]

# Take this folder off the path. Our scripts have everyday names, such as table.py, which a user's
# own modules may have too.
sys.path[:] = [entry for entry in sys.path if not Path(entry, "rsvrg_job.py").exists()]
# This study's own library goes ahead of any installed rsvrg.
sys.path.insert(0, str(STUDY / "workflow/lib"))

# Snakemake limits the threads of BLAS, but not those of Numba. With one thread, sums keep their
# order, and so results keep their bytes.
os.environ["NUMBA_NUM_THREADS"] = "1"
# A run that starts from Jupyter inherits the name of a backend that only Jupyter has.
os.environ["MPLBACKEND"] = "agg"

# Jobs are short, and their imports make so many objects that collecting garbage would slow them.
# So collect seldom, and not at all at the exit.
gc.set_threshold(200_000)
atexit.register(gc.freeze)

# The library may be imported only once the path is set.
from rsvrg.errors import InputError  # noqa: E402
from rsvrg.pipeline.reads import Reads  # noqa: E402

READS = Reads(STUDY)

# This comes after the line above, so that a change to these modules while they load is seen.
from rsvrg.pipeline.job import Job  # noqa: E402


@contextmanager
def running() -> Iterator[Job]:
    """Run a script's work as a job of the plan, and record its outputs.

    What the work prints goes to the job's log. A failure goes to the terminal too, and ends the
    process.

    Yields
    ------
    Job
        The job's files, wildcards and params.
    """
    try:
        job = _this_job()
    except InputError as error:
        sys.exit(_failure_message(error))

    log_path = Path(job.log[0])
    try:
        with (
            log_path.open("w", encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
            job.as_planned(),
        ):
            yield job
    except Exception as error:
        message = _failure_message(error)
        # The log cannot take the message if the disk is full.
        with suppress(OSError), log_path.open("a", encoding="utf-8") as log:
            print(message, file=log)
        sys.exit(message)


def _this_job() -> Job:
    """Our rules name the job on the command line. With `script:`, Snakemake passes an object."""
    snakemake = getattr(sys.modules["__main__"], "snakemake", None)
    if snakemake is None:
        return Job(sys.argv[1], STUDY, READS)
    job = Job(snakemake.output[0], STUDY, READS)
    job.adopt(snakemake)
    return job


def _failure_message(error: Exception) -> str:
    """One line for a failure that the user can mend, and the traceback for any other."""
    if isinstance(error, MemoryError):
        return "error: the job ran out of memory. Lower the size, or give it more."
    if isinstance(error, InputError | OSError):
        return f"error: {error}"
    return format_exc()
