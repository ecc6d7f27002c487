"""Repeat the study on other noise draws."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.verdict.draws import all_draws
from rsvrg.verdict.experiment import Experiment

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    summary = read_frame(job.input.summary, SUMMARY)
    write_frame(job.output[0], all_draws(experiment, summary))
