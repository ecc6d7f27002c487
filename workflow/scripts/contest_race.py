"""Race the methods on one problem."""

from bootstrap import running

from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.race import race
from rsvrg.study.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name, params, settings = (
        job.wildcards.problem,
        job.params,
        ProblemSettings(**job.params.settings),
    )
    problem = build(name, settings.size, settings.matrix, settings.solution)
    write_frame(
        job.output[0], race(name, problem, params.methods, settings.step_factor, params.noise_seed)
    )
