"""Aggregate the runs into the summary and the error curves."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.aggregate import aggregate

with running() as job:
    params = job.params
    summary, curves = aggregate(
        problems=params.problems,
        methods=method_facts(params.methods),
        files=params.files,
        replays=params.replays,
    )
    write_frame(job.output.summary, summary)
    write_frame(job.output.curves, curves)
