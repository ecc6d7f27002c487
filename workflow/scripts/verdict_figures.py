"""Draw some of the verdict's figures."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline.frames import read_frames
from rsvrg.render.style import save
from rsvrg.verdict.figures import draw

with running() as job:
    tables = {name: read_frames(files) for name, files in job.params.tables.items()}
    methods = method_facts(job.params.methods)
    for name in job.params.figures:
        paths = [path for path in job.output if Path(path).stem == name]
        save(draw(name, tables, methods), paths)
