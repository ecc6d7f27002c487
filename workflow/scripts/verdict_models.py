"""Run the experiments on the theory that build their own problems."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.verdict.theory.experiments import ON_THEIR_OWN

with running() as job:
    for path in job.output:
        write_frame(path, ON_THEIR_OWN[Path(path).stem]())
