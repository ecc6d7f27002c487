"""Generate a problem."""

import warnings

from rsvrg_job import running

from rsvrg.errors import SolutionWarning
from rsvrg.study.generate import build, write_problem

with running() as job:
    name = job.wildcards.problem
    with warnings.catch_warnings(record=True) as caught:
        problem = build(name, job.params.source)

    # Every warning goes to the log. Our own are repeated in the last lines of the run.
    lines = []
    for warning in caught:
        print(warning.message)
        if warning.category is SolutionWarning:
            lines.append(f"warning: {warning.message}")
    job.headline = "\n".join(lines)

    write_problem(job.output[0], name, problem, job.params.noise_seed)
