"""Reconstruct images with an operator that is learned from examples."""

from rsvrg_job import running

from rsvrg.imaging.learning import learning
from rsvrg.pipeline.frames import write_frame
from rsvrg.pipeline.storage import save

with running() as job:
    table, images = learning(job.params.side, job.params.noise_seed)
    write_frame(job.output.table, table)
    save(job.output.images, **images)
