"""Race the methods on one problem."""

from rsvrg_job import running

from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.many import many_sides
from rsvrg.contest.race import race
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name = job.wildcards.problem
    seed = job.params.noise_seed
    step_factor = ProblemSettings(**job.params.settings).step_factor
    problem = build(name, job.params.settings)
    methods = {entrant: load_method(*recipe) for entrant, recipe in job.params.methods.items()}

    write_frame(job.output.race, race(name, problem, methods, step_factor, seed))
    write_frame(job.output.single, many_sides(name, problem, step_factor, seed, sides=1))
    write_frame(job.output.many, many_sides(name, problem, step_factor, seed))
