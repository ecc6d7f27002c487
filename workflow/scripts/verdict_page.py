"""Draw the verdict's figures and write its page."""

from pathlib import Path

from rsvrg_job import running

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
    for name in job.params.figures:
        save(draw(name, tables, job.params.labels), (p for p in job.output if Path(p).stem == name))
    given = tables, job.params.labels, job.params.objections
    write_page(verdict_page(*given), job.output.markdown, job.output.latex, job.output.html)
    write_text(job.output.answer, report_opening(answer(*given), Path(job.output.html).parent))
