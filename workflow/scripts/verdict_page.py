"""Write the verdict's page."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import read_frame
from rsvrg.render.page import write_page
from rsvrg.render.report import report_opening
from rsvrg.verdict.page import answer, verdict_page

with running() as job:
    tables = {Path(path).stem: read_frame(path) for path in job.input.tables}
    methods = method_facts(job.params.methods)
    labels = {name: method.label for name, method in methods.items()}
    objections = job.params.objections

    page = verdict_page(tables, labels, objections)
    write_page(page, job.output.markdown, job.output.latex, job.output.html)

    # Snakemake's report opens with the same answer.
    opening = report_opening(answer(tables, labels, objections), Path(job.output.html).parent)
    write_text(job.output.answer, opening)
