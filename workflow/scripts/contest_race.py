"""Race the methods on one problem."""

from rsvrg_job import running

from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.many import many_sides
from rsvrg.contest.race import race
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name, params = job.wildcards.problem, job.params
    settings = ProblemSettings(**params.settings)
    problem = build(name, params.settings)
    methods = {entrant: load_method(*recipe) for entrant, recipe in params.methods.items()}
    factor, seed = settings.step_factor, params.noise_seed
    write_frame(job.output.race, race(name, problem, methods, factor, seed))
    write_frame(job.output.single, many_sides(name, problem, factor, seed, sides=1))
    write_frame(job.output.many, many_sides(name, problem, factor, seed))
