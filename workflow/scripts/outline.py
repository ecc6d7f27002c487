"""Find the size of a matrix that another rule has made."""

from rsvrg_job import running

from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.pipeline.storage import save

with running() as job:
    outline = MatrixOutline.of_file(job.params.matrix)
    save(job.output[0], **vars(outline))
