"""Draw the verdict's figures and write its page."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import read_frame, read_frames
from rsvrg.render.page import write_page
from rsvrg.render.report import report_opening
from rsvrg.render.style import save
from rsvrg.verdict.figures import draw
from rsvrg.verdict.page import answer, verdict_page

with running() as job:
    tables = {Path(path).stem: read_frame(path) for path in job.input.tables}
    tables["reconstructions"] = read_frames(job.input.reconstructions)
    methods = method_facts(job.params.methods)
    labels = {name: method.label for name, method in methods.items()}
    objections = job.params.objections

    for name in job.params.figures:
        paths = [path for path in job.output if Path(path).stem == name]
        save(draw(name, tables, methods), paths)

    page = verdict_page(tables, labels, objections)
    write_page(page, job.output.markdown, job.output.latex, job.output.html)

    # Snakemake's report opens with the same answer.
    opening = report_opening(answer(tables, labels, objections), Path(job.output.html).parent)
    write_text(job.output.answer, opening)
