"""Write a problem's table."""

from bootstrap import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.render.tables import html_table, latex_table
from rsvrg.study.frames import SUMMARY, read_frame

with running() as job:
    problem, methods = job.wildcards.problem, method_facts(job.params.methods)
    summary = read_frame(job.input.summary, SUMMARY)
    write_text(job.output.tex, latex_table(problem, summary, methods, job.params.step_factor))
    write_text(job.output.html, html_table(problem, summary, methods))
