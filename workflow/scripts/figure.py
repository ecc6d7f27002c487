"""Draw one of the paper's figures."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import SUMMARY, read_frame
from rsvrg.render.convergence import convergence_figure
from rsvrg.render.style import save

with running() as job:
    summary = read_frame(job.input.summary, SUMMARY)
    curves = read_frame(job.input.curves)
    figure = convergence_figure(summary, curves, method_facts(job.params.methods))
    save(figure, job.output)
