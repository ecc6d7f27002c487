"""Compute the verdict's tables."""

from pathlib import Path

from rsvrg_job import running

from rsvrg.pipeline.frames import CURVES, SUMMARY, read_frame, write_frame
from rsvrg.study.digits import read_published
from rsvrg.verdict.findings import findings

with running() as job:
    summary = read_frame(job.input.summary, SUMMARY)
    curves = read_frame(job.input.curves, CURVES)
    published = read_published(job.input.published)
    tables = findings(summary, curves, published, job.params.parts)
    for path in job.output:
        write_frame(path, tables[Path(path).stem])
