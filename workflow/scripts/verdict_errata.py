"""Class the published values that the replay does not give."""

from rsvrg_job import running

from rsvrg.pipeline.frames import SUMMARY, read_frame, write_frame
from rsvrg.study.digits import read_published
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.numbers.errata import errata, unprinted_settings

with running() as job:
    given, lengths = job.input, job.params.lengths
    experiment = Experiment.of(job.wildcards.problem, given.problem, given.svd, job.params.config)
    printed, summary = (
        read_published(given.published, as_printed=True),
        read_frame(given.summary, SUMMARY),
    )
    found = errata(experiment, printed, summary, lengths)
    write_frame(job.output.errata, found)
    write_frame(
        job.output.settings,
        unprinted_settings(experiment, read_published(given.published), lengths, found),
    )
