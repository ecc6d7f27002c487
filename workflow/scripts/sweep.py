"""Tabulate and draw one sweep."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.render.style import save
from rsvrg.render.sweep import sweep_figure, sweep_table

with running() as job:
    summary = read_frame(job.input.summary, SUMMARY)
    varied = job.params.varied
    write_frame(job.output.table, sweep_table(summary, varied))

    pdf_and_png = job.output[:2]
    save(sweep_figure(job.wildcards.entry, summary, varied), pdf_and_png)
