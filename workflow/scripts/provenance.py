"""Say what made the results."""

from rsvrg_job import running

from rsvrg.errors import InputError
from rsvrg.pipeline.provenance import write_provenance

with running() as job:
    if job.step.digest is None:
        raise InputError("some results have no record. Run without --allowed-rules.")
    params = job.params
    write_provenance(job.output[0], params.config, job.input, params.sources, job.machines)
    # It names the commit and the files on disk, so they must be those that the jobs used.
    job.plan.check_files(*job.plan.steps.values())
