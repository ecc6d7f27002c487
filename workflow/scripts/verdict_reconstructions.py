"""Compute each method's solution at its stop."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.reconstructions import reconstructions

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    summary = read_frame(job.input.summary, SUMMARY)
    solutions = reconstructions(experiment, summary, job.params.lengths)
    write_frame(job.output[0], solutions)
