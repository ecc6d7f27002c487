"""Record what made the results."""

from bootstrap import running

from rsvrg.pipeline.provenance import write_provenance

with running() as job:
    write_provenance(job.output[0], job.params.config, job.input, job.params.sources)
