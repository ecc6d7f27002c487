"""Count the published digits that the study gives."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.study.digits import count_line, digits, read_published

with running() as job:
    summary = read_frame(job.input.summary, SUMMARY)
    published = read_published(job.input.published, as_printed=True)
    comparable = summary[summary.problem.isin(job.params.problems)]

    table = digits(published, comparable)
    write_frame(job.output[0], table)

    job.headline = count_line(table, job.params.objections)
    print(job.headline)
