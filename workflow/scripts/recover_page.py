"""Write the tables and the page of the target `recover`."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import read_frames, write_frame
from rsvrg.recover.findings import findings, recover_page
from rsvrg.render.page import as_markdown

with running() as job:
    tables = findings(
        levels=read_frames(job.input.levels),
        lengths=read_frames(job.input.lengths),
        seeds=read_frames(job.input.seeds),
    )
    for path in job.output.tables:
        write_frame(path, tables[Path(path).stem])
    write_text(job.output.page, as_markdown(recover_page(tables)))
