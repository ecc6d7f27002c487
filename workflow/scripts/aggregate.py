"""Aggregate the runs."""

from bootstrap import running

from rsvrg.config.settings import method_facts
from rsvrg.study.aggregate import aggregate
from rsvrg.study.frames import write_frame

with running() as job:
    summary, curves = aggregate(
        job.params.problems, method_facts(job.params.methods), job.params.files
    )
    write_frame(job.output.summary, summary)
    write_frame(job.output.curves, curves)
