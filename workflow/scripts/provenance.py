"""Say what made the results."""

from rsvrg_job import running

from rsvrg.errors import InputError
from rsvrg.pipeline.provenance import write_provenance

with running() as job:
    if job.step.digest is None:
        raise InputError("some results have no record. Run without --allowed-rules.")
    write_provenance(
        job.output[0],
        config=job.params.config,
        outputs=job.input.results,
        sources=job.sources,
        machines=job.machines,
    )
    # The provenance names the commit and the files on disk now, so all jobs must have used those.
    job.check_sources()
