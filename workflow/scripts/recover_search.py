"""Search one published table for its J and c₁, or for one method's run lengths."""

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.recover.lengths import recover_lengths, runs_on_other_seeds
from rsvrg.recover.levels import closed_forms_on_other_seeds, recover_levels
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import read_published

with running() as job:
    params = job.params
    published = read_published(job.input.published)
    table = PublishedTable.of(job.wildcards.problem, published, params.nu, params.epsilon)

    if job.wildcards.search == "levels":
        recovered = recover_levels(table, params.shipped)
        on_other_seeds = closed_forms_on_other_seeds(table)
    else:
        method = job.wildcards.search
        recovered = recover_lengths(table, method, params.shipped)
        on_other_seeds = runs_on_other_seeds(table, method, params.shipped)

    write_frame(job.output.found, recovered)
    write_frame(job.output.seeds, on_other_seeds)
