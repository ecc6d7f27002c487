"""Aggregate the runs."""

from bootstrap import running

from rsvrg.study.aggregate import aggregate
from rsvrg.study.frames import write_frame
from rsvrg.study.settings import method_facts

with running() as job:
    summary, curves = aggregate(
        job.params.problems, method_facts(job.params.methods), job.params.files
    )
    write_frame(job.output.summary, summary)
    write_frame(job.output.curves, curves)
