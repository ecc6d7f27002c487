"""Write the recovery's tables and page."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import read_frames, write_frame
from rsvrg.recover.findings import findings, recover_page
from rsvrg.render.page import as_markdown

with running() as job:
    tables = findings(*map(read_frames, (job.input.levels, job.input.lengths, job.input.seeds)))
    for path in job.output.tables:
        write_frame(path, tables[Path(path).stem])
    write_text(job.output.page, as_markdown(recover_page(tables)))
