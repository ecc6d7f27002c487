"""Form the data of a problem's cells."""

from rsvrg_job import running

from rsvrg.pipeline.storage import save
from rsvrg.study.cells import repeated_noise
from rsvrg.study.system import System

with running() as job:
    params = job.params
    system = System(job.input.problem, *job.input.svd)  # The SVD is there only if a ν needs it.
    noise = repeated_noise(job.wildcards.problem, system.noise, params.noise_seed, params.draws)
    cells = system.cells(params.nu, params.epsilon, noise)
    save(job.output[0], **vars(cells))
