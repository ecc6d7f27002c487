"""Generate a problem."""

import warnings

from rsvrg_job import running

from rsvrg.errors import SolutionWarning
from rsvrg.study.generate import build, write_problem

with running() as job:
    name, params = job.wildcards.problem, job.params
    with warnings.catch_warnings(record=True) as caught:
        problem = build(name, params.source)
    for one in caught:
        print(one.message)
    doubts = (one.message for one in caught if one.category is SolutionWarning)
    job.headline = "\n".join(f"warning: {doubt}" for doubt in doubts)
    write_problem(job.output[0], name, problem, params.noise_seed)
