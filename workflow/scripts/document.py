"""Compile the PDF."""

from rsvrg_job import running

from rsvrg.render.document import compile_document

with running() as job:
    compile_document(job.output[0], job.input.tables, job.input.figures, job.input.sections)
