"""Classify the published values that the replay does not give, and list the unprinted settings."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.study.digits import read_published
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.numbers.errata import errata
from rsvrg.verdict.numbers.settings import unprinted_settings

with running() as job:
    experiment = Experiment.of(
        job.wildcards.problem, job.input.problem, job.input.svd, job.params.config
    )
    summary = read_frame(job.input.summary, SUMMARY)
    lengths = job.params.lengths

    printed = read_published(job.input.published, as_printed=True)
    differences = errata(experiment, printed, summary, lengths)
    write_frame(job.output.errata, differences)

    published = read_published(job.input.published)
    settings = unprinted_settings(experiment, published, lengths, differences)
    write_frame(job.output.settings, settings)
