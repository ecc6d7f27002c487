"""Tabulate and draw one sweep."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import read_frame, write_frame
from rsvrg.render.style import save
from rsvrg.render.sweep import sweep_figure, sweep_table

with running() as job:
    summary = read_frame(job.input.summary)
    varied = job.params.varied
    write_frame(job.output.table, sweep_table(summary, varied))

    figure = sweep_figure(summary, varied, method_facts(job.params.methods))
    pdf_and_png = job.output[:2]
    save(figure, pdf_and_png)
