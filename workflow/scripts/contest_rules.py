"""Score the rules for J on one problem."""

from rsvrg_job import running

from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.rules import DRAWS, score_rules
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name = job.wildcards.problem
    params = job.params
    settings = ProblemSettings(**params.settings)
    problem = build(name, params.settings)
    seeds = range(params.noise_seed, params.noise_seed + DRAWS)

    scores = score_rules(name, problem, settings, params.nu, params.epsilon, seeds)
    write_frame(job.output[0], scores)
