"""Run one experiment on the theory."""

from rsvrg_job import running

from rsvrg.pipeline.frames import write_frame
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.theory.experiments import ON_A_PROBLEM

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    run_experiment = ON_A_PROBLEM[job.wildcards.experiment]
    write_frame(job.output[0], run_experiment(experiment))
