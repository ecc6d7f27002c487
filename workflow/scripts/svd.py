"""Decompose a problem's matrix."""

from rsvrg_job import running

from rsvrg.linalg.svd import study_svd
from rsvrg.pipeline.storage import load, save

with running() as job:
    spectrum, complete = study_svd(load(job.input.problem, "matrix")[0])
    save(job.output[0], complete=complete, **vars(spectrum))
