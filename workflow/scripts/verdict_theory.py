"""Run the experiments on the theory that take a problem of the study."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.theory.experiments import ON_A_PROBLEM

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    for path in job.output:
        run_experiment = ON_A_PROBLEM[Path(path).stem]
        write_frame(path, run_experiment(experiment))
