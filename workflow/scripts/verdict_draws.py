"""Repeat the study on other noise draws."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.verdict.draws import closed_form_draws, stochastic_draws
from rsvrg.verdict.experiment import Experiment

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    if job.wildcards.batch == "closed":
        draws = closed_form_draws(experiment)
    else:
        summary = read_frame(job.input.summary, SUMMARY)
        draws = stochastic_draws(experiment, int(job.wildcards.batch), summary)
    write_frame(job.output[0], draws)
