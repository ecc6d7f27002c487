"""Search one published table for its settings."""

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.recover.lengths import recover_lengths, runs_on_other_seeds
from rsvrg.recover.levels import closed_forms_on_other_seeds, recover_levels
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import read_published

with running() as job:
    params, search = job.params, job.wildcards.search
    published = read_published(job.input.published)
    table = PublishedTable.of(job.wildcards.problem, published, params.nu, params.epsilon)
    if search == "levels":
        found, seeds = recover_levels(table, params.shipped), closed_forms_on_other_seeds(table)
    else:
        found = recover_lengths(table, search, params.shipped)
        seeds = runs_on_other_seeds(table, search, params.shipped)
    write_frame(job.output.found, found)
    write_frame(job.output.seeds, seeds)
