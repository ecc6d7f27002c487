"""A Snakemake logger that shows the time remaining, and of a failure only its cause.

The published logger plugins count jobs, which says little when jobs last from a second to an hour.
Snakemake still writes its full log. Besides Snakemake's own events, this logger gets three kinds
of record from the workflow, each known by an extra field:

- "seconds" opens the run, and has the expected time of each job, by its id.
- "scheduler_said" has a cluster's message, and comes just before the error of a group of jobs.
- "ended" closes the run, and has the paths of the full log.
"""

import io
import logging
import os
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import IO, Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

from rsvrg.cli import FAILURE, INTERRUPTED, SUCCESS

BAR_FORMAT = "{percentage:3.0f}% |{bar}| {desc}, {elapsed} gone, {remaining} left"
LINE_FORMAT = "{percentage:3.0f}%  {desc}, {elapsed} gone, {remaining} left"
PROGRESS_LINES = 20  # the most that are printed in place of the bar, if there is no terminal
TAIL_LINES = 12  # shown from the end of a failed job's log
STDERR = 2  # the file descriptor

# Snakemake builds the handler itself, so it can get these two only through the module.
_interrupted = Event()
_captured_stderr: list[IO[bytes]] = []  # The last file has what this run's jobs wrote to stderr.


def run_with_progress(options: Namespace, run: Callable[[], bool]) -> int:
    """Run Snakemake with this logger.

    Parameters
    ----------
    options : Namespace
        Snakemake's parsed arguments, in which the logger is set.
    run : callable
        Starts Snakemake with those options, and returns whether it succeeded.

    Returns
    -------
    int
        The exit status.
    """
    this_module = sys.modules[__name__]
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_rsvrg", this_module)
    options.logger = ["rsvrg"]

    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        with _capturing_stderr_of_jobs():
            succeeded = run()
    except KeyboardInterrupt:
        succeeded = False

    if _interrupted.is_set():
        print("\nStopped. Finished jobs are kept: the same command resumes.", file=sys.stderr)
        return INTERRUPTED
    return SUCCESS if succeeded else FAILURE


def _on_interrupt(*_: Any) -> None:
    """Note a Ctrl-C, since Snakemake may catch the exception."""
    _interrupted.set()
    raise KeyboardInterrupt


@contextmanager
def _capturing_stderr_of_jobs() -> Iterator[None]:
    """Send the stderr of child processes to a file, while this process keeps the terminal."""
    original_stderr = sys.stderr
    with (
        tempfile.TemporaryFile() as capture,
        os.fdopen(os.dup(STDERR), "w", buffering=1, errors="replace") as terminal,
    ):
        _captured_stderr.append(capture)
        os.dup2(capture.fileno(), STDERR)
        sys.stderr = terminal
        try:
            yield
        finally:
            os.dup2(terminal.fileno(), STDERR)
            sys.stderr = original_stderr


class _Progress:
    """A bar that weighs each job by its expected time. Without a terminal, it prints lines."""

    def __init__(self, expected_seconds: dict[int, float]) -> None:
        self._expected_seconds = expected_seconds
        self.jobs = len(expected_seconds)
        self._finished_jobs = 0
        self._last_line = 0
        self._on_terminal = sys.stderr.isatty()
        self._bar = tqdm(
            desc=self._description(),
            total=sum(expected_seconds.values()) or 1,
            file=sys.stderr if self._on_terminal else io.StringIO(),
            bar_format=BAR_FORMAT if self._on_terminal else LINE_FORMAT,
            smoothing=0,
            miniters=0,
            dynamic_ncols=self._on_terminal,
        )
        if not self._on_terminal:
            _say(f"{len(expected_seconds)} jobs to run.")

    def finish_job(self, job_id: int) -> None:
        self._finished_jobs += 1
        self._bar.set_description_str(self._description(), refresh=False)
        # A checkpoint replaces jobs by ones with other ids. Each gets an equal share of the rest.
        equal_share = (self._bar.total - self._bar.n) / max(1, self.jobs - self._finished_jobs + 1)
        seconds = self._expected_seconds.get(job_id, equal_share)
        self._bar.update(min(seconds, self._bar.total - self._bar.n))
        if self._on_terminal:
            return

        line_due = PROGRESS_LINES * self._bar.n // self._bar.total
        if line_due > self._last_line:
            self._last_line = line_due
            _say(str(self._bar))

    def close(self) -> None:
        self._bar.close()

    def _description(self) -> str:
        return f"{self._finished_jobs} of {self.jobs} jobs"


class LogHandler(LogHandlerBase):
    """The handler, which Snakemake finds in this module by the name of the class."""

    writes_to_stream = True
    has_filter = True  # Snakemake then adds no filter, and `emit` gets every record.
    writes_to_file = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._progress: _Progress | None = None  # None before and after the jobs
        self._failed_logs: set[str] = set()
        self._has_ended = False
        self._scheduler_message = ""

    def emit(self, record: logging.LogRecord) -> None:
        """Show a record, advance the bar by it, or drop it."""
        fields = vars(record)  # `logging` stores the extra fields as attributes.
        text = record.getMessage()
        event = fields.get("event")
        exception = fields.get("exception")

        if _interrupted.is_set():
            self._close_progress()
        elif "seconds" in fields:
            self._progress = _Progress(fields["seconds"])
        elif "ended" in fields:
            self._end(text, log_paths=fields["ended"])
        elif "scheduler_said" in fields:
            self._scheduler_message = fields["scheduler_said"]
        elif event == LogEvent.JOB_FINISHED and self._progress is not None:
            self._progress.finish_job(fields["job_id"])
        elif event == LogEvent.PROGRESS and self._progress is not None:
            self._progress.jobs = fields["total"]
        elif event == LogEvent.JOB_ERROR:
            self._explain_failure(
                jobs=[fields], other_logs=fields["aux"].values(), message=fields["rule_msg"]
            )
        elif event == LogEvent.GROUP_ERROR:
            self._explain_failure(
                jobs=fields["job_error_info"],
                other_logs=fields["aux_logs"],
                message=self._scheduler_message,
            )
        elif exception == "LockException":
            _say("error: another run holds this folder. If it has ended, use 'make resume'.")
        elif record.levelno >= logging.WARNING:
            if not self._repeats_failure(record.levelno, exception):
                _say(text)
        elif text == NOTHING_TO_BE_DONE_MSG:  # Snakemake has no event for this.
            _say(text)

    def close(self) -> None:
        self._close_progress()
        super().close()

    def _close_progress(self) -> None:
        if self._progress is not None:
            self._progress.close()
            self._progress = None

    def _end(self, text: str, log_paths: Iterable[str]) -> None:
        self._has_ended = True
        self._close_progress()
        absolute_paths = map(os.path.abspath, log_paths)
        _say(f"{text}\nComplete log: {', '.join(absolute_paths)}")

    def _repeats_failure(self, level: int, exception: str | None) -> bool:
        """Whether a record only says that a job failed, which `_explain_failure` says better."""
        if exception == "RuleException":
            # While jobs run, this has a job's exit status, and the job's own event follows it.
            return self._progress is not None
        if not self._failed_logs or level < logging.ERROR:
            return False
        # After a failure, the only news is an exception that comes before the run has ended.
        return self._has_ended or not exception

    def _explain_failure(
        self, jobs: list[dict[str, Any]], other_logs: Iterable[Any], message: str | None
    ) -> None:
        """Show the end of each job's log, and any `message` from Snakemake or the scheduler."""
        logs: list[str] = []
        for job in jobs:
            logs += [str(log) for log in job["log"]]
        if self._failed_logs.issuperset(logs):  # Snakemake repeats each failure at the end.
            return
        self._failed_logs.update(logs)

        tails = _tails_of_logs(logs)
        for log, tail in tails.items():
            _say(f"A job failed. Its log, {log}, ends:\n{tail}")

        # A scheduler's message ends with the whole command, which would bury the cause.
        cause = (message or "").partition("sbatch call:")[0].strip().encode()
        # A message is shown even beside a log: the job may never have started, and its log may be
        # from an earlier run.
        if tails and not cause:
            return
        if not cause:
            cause = _read_captured_stderr()
        if not cause:
            cause = b"No message: it was killed, or ran out of memory."
        all_logs = ", ".join(str(log) for log in [*logs, *other_logs])
        _say(f"A job failed. Its log is {all_logs}\n{_tail(cause)}")


def _tails_of_logs(logs: list[str]) -> dict[str, str]:
    """Read the last lines of each log that exists and is not empty."""
    tails = {}
    for log in logs:
        if Path(log).is_file():
            tail = _tail(Path(log).read_bytes())
            if tail:
                tails[log] = tail
    return tails


def _read_captured_stderr() -> bytes:
    capture = _captured_stderr[-1]
    capture.seek(0)
    return capture.read()


def _tail(text: bytes) -> str:
    """Return the last lines of a text, indented."""
    lines = text.decode(errors="replace").splitlines()
    return "\n".join(f"    {line}" for line in lines[-TAIL_LINES:])


def _say(text: str) -> None:
    """Print to stderr without breaking the bar."""
    tqdm.write(text, file=sys.stderr)
