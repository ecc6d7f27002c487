"""Reconstruct the scan from few views, with and without total variation."""

from rsvrg_job import running

from rsvrg.imaging.few_views import few_views
from rsvrg.pipeline.frames import write_frame
from rsvrg.pipeline.storage import save

with running() as job:
    table, images = few_views(job.params.side, job.params.noise_seed)
    write_frame(job.output.table, table)
    save(job.output.images, **images)
