"""Decompose a problem's matrix."""

from rsvrg_job import running

from rsvrg.linalg.svd import study_svd
from rsvrg.pipeline.storage import save
from rsvrg.study.system import System

with running() as job:
    matrix = System(job.input.problem).dense()
    spectrum, complete = study_svd(matrix)
    save(job.output[0], complete=complete, **vars(spectrum))
