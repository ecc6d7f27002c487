"""Form the data of a problem's cells."""

from rsvrg_job import running

from rsvrg.pipeline.storage import save
from rsvrg.study.system import System

with running() as job:
    system = System(job.input.problem, *job.input.svd)  # The SVD is there only if a ν needs it.
    cells = system.cells(job.params.nu, job.params.epsilon)
    save(job.output[0], **vars(cells))
