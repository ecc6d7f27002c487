"""Run the experiments on the theory that build their own problems."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.verdict.theory.experiments import ON_THEIR_OWN

with running() as job:
    for path in job.output:
        run_experiment = ON_THEIR_OWN[Path(path).stem]
        write_frame(path, run_experiment())
