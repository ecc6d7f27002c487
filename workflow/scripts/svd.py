"""Decompose a problem's matrix."""

from rsvrg_job import running

from rsvrg.linalg.svd import study_svd
from rsvrg.pipeline.storage import save
from rsvrg.study.system import System

with running() as job:
    spectrum, complete = study_svd(System(job.input.problem).dense())
    save(job.output[0], complete=complete, **vars(spectrum))
