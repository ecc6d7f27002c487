"""Tabulate and draw one sweep."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.render.style import save
from rsvrg.render.sweep import sweep_figure, sweep_table

with running() as job:
    summary, varied = read_frame(job.input.summary, SUMMARY), job.params.varied
    write_frame(job.output.table, sweep_table(summary, varied))
    save(sweep_figure(job.wildcards.entry, summary, varied), job.output[:2])
