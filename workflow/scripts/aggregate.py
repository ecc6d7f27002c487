"""Aggregate the runs."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.aggregate import aggregate

with running() as job:
    params = job.params
    methods = method_facts(params.methods)
    summary, curves = aggregate(params.problems, methods, params.files, params.replays)
    write_frame(job.output.summary, summary)
    write_frame(job.output.curves, curves)
