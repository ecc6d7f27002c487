"""Generate a problem."""

from bootstrap import running

from rsvrg.study.generate import build, write_problem

with running() as job:
    name, params = job.wildcards.problem, job.params
    problem = build(name, params.source)
    write_problem(job.output[0], name, problem, params.noise_seed)
