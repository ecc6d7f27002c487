"""A Snakemake logger that shows the time remaining, and of a failure only its cause.

The published logger plugins count jobs, and ours last from a second to an hour. Snakemake still
writes its full log. Beside Snakemake's events, the Snakefile sends two: "seconds", with each job's
expected time, and "ended", with the log's paths.
"""

import io
import logging
import os
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import IO, Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

BAR = "{percentage:3.0f}% |{bar}| {desc}, {elapsed} gone, {remaining} left"
LINE = "{percentage:3.0f}%  {desc}, {elapsed} gone, {remaining} left"
LINES, TAIL = 20, 12  # progress lines in a file; lines shown of a failed job's log
_interrupted = Event()
_strays: list[IO[bytes]] = []


def displayed(options: Namespace, run: Callable[[], bool]) -> int:
    """Run Snakemake with this logger, and return the exit status."""
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_rsvrg", sys.modules[__name__])
    options.logger = ["rsvrg"]

    def interrupt(*_: Any) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        with _jobs_silenced():
            succeeded = run()
    except KeyboardInterrupt:
        succeeded = False
    if _interrupted.is_set():
        print("\nStopped. Finished jobs are kept: the same command resumes.", file=sys.stderr)
        return 130
    return 0 if succeeded else 1


@contextmanager
def _jobs_silenced() -> Iterator[None]:
    """Child processes write to a file, while this one keeps the terminal."""
    usual = sys.stderr
    with (
        tempfile.TemporaryFile() as file,
        os.fdopen(os.dup(2), "w", 1, errors="replace") as terminal,
    ):
        _strays.append(file)
        os.dup2(file.fileno(), 2)
        sys.stderr = terminal
        try:
            yield
        finally:
            os.dup2(terminal.fileno(), 2)
            sys.stderr = usual


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = True
    writes_to_file = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.seconds: dict[int, float] = {}
        self.bar: Any = None
        self.finished = self.lines = 0
        self.failed: set[str] = set()
        self.ended, self.scheduler_said = False, ""

    def emit(self, record: logging.LogRecord) -> None:
        facts, text = vars(record), record.getMessage()
        event, exception = facts.get("event"), facts.get("exception")
        if _interrupted.is_set():
            self._close_bar()
        elif "seconds" in facts:
            self._start(facts["seconds"])
        elif "ended" in facts:
            self.ended = True
            self._close_bar()
            _say(f"{text}\nComplete log: {', '.join(map(os.path.abspath, facts['ended']))}")
        elif "scheduler_said" in facts:  # just before the error of a group
            self.scheduler_said = facts["scheduler_said"]
        elif event == LogEvent.JOB_FINISHED and self.bar is not None:
            self._advance(self.seconds.get(facts["job_id"], 0))
        elif event == LogEvent.JOB_ERROR:
            self._failure([facts], facts["aux"].values(), facts["rule_msg"])
        elif event == LogEvent.GROUP_ERROR:
            self._failure(facts["job_error_info"], facts["aux_logs"], self.scheduler_said)
        elif exception == "LockException":
            _say("error: another run holds this folder. If it has ended, use 'make resume'.")
        elif record.levelno >= logging.WARNING:
            if not self._is_echo(record.levelno, exception):
                _say(text)
        elif text == NOTHING_TO_BE_DONE_MSG:  # Snakemake has no event for it
            _say(text)

    def _is_echo(self, level: int, exception: str | None) -> bool:
        """Whether an error only says again that a job failed, which `_failure` explains."""
        if exception == "RuleException":  # a job's exit status, just before its own event
            return self.bar is not None
        return bool(self.failed) and level >= logging.ERROR and (self.ended or not exception)

    def close(self) -> None:
        self._close_bar()
        super().close()

    def _start(self, seconds: dict[int, float]) -> None:
        self.seconds, self.terminal = seconds, sys.stderr.isatty()
        self.bar = tqdm(
            desc=f"0 of {len(seconds)} jobs",
            total=sum(seconds.values()) or 1,
            file=sys.stderr if self.terminal else io.StringIO(),
            bar_format=BAR if self.terminal else LINE,
            smoothing=0,
            miniters=0,
            dynamic_ncols=self.terminal,
        )
        if not self.terminal:
            _say(f"{len(seconds)} jobs to run.")

    def _advance(self, seconds: float) -> None:
        self.finished += 1
        self.bar.set_description_str(f"{self.finished} of {len(self.seconds)} jobs", refresh=False)
        self.bar.update(seconds)
        if not self.terminal and (due := LINES * self.bar.n // self.bar.total) > self.lines:
            self.lines = due
            _say(str(self.bar))

    def _close_bar(self) -> None:
        if self.bar is not None:
            self.bar.close()
            self.bar = None

    def _failure(self, jobs: list[dict[str, Any]], more_logs: Any, said: str | None) -> None:
        logs = [str(log) for job in jobs for log in job["log"]]
        if self.failed.issuperset(logs):  # Snakemake repeats each failure at the end
            return
        self.failed.update(logs)
        tails = {log: _tail(Path(log).read_bytes()) for log in logs if Path(log).is_file()}
        explained = {log: tail for log, tail in tails.items() if tail}
        for log, tail in explained.items():
            _say(f"A job failed. Its log, {log}, ends:\n{tail}")
        # A scheduler's message ends with the whole command, which buries the cause.
        message = (said or "").partition("sbatch call:")[0].strip().encode()
        if message or not explained:  # it may never have started, and its log be an earlier run's
            _strays[-1].seek(0)
            message = message or _strays[-1].read()
            cause = _tail(message or b"No message: it was killed, or ran out of memory.")
            _say(f"A job failed. Its log is {', '.join(map(str, [*logs, *more_logs]))}\n{cause}")


def _tail(text: bytes) -> str:
    return "\n".join(f"    {line}" for line in text.decode(errors="replace").splitlines()[-TAIL:])


def _say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)
