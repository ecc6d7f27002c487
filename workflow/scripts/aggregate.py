"""Aggregate the runs into the summary, the results of each draw and run, and the error curves."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.aggregate import aggregate

with running() as job:
    params = job.params
    results = aggregate(
        problems=params.problems,
        methods=method_facts(params.methods),
        files=params.files,
        replays=params.replays,
        draws=params.draws,
    )
    for name, table in vars(results).items():
        write_frame(job.output[name], table)
