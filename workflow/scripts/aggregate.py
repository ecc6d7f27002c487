"""Aggregate the runs."""

from pathlib import Path

from bootstrap import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.aggregate import aggregate

with running() as job:
    params = job.params
    methods = method_facts(params.methods)
    summary, curves = aggregate(params.problems, methods, params.files, params.replays)
    # It describes the former summary, and a study on our own draws would not replace it.
    Path(job.output.summary).with_name("digits.csv").unlink(missing_ok=True)
    write_frame(job.output.summary, summary)
    write_frame(job.output.curves, curves)
