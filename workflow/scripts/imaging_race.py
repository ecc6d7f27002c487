"""Race the methods on the scan at one noise level."""

from rsvrg_job import running

from rsvrg.imaging.race import race
from rsvrg.pipeline.frames import write_frame
from rsvrg.pipeline.storage import save

with running() as job:
    curves, images = race(job.params.side, job.params.epsilon, job.params.noise_seed)
    write_frame(job.output.curves, curves)
    save(job.output.images, **images)
