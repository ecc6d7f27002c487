"""Score `solve` on flawed data, and with x ≥ 0, on one problem."""

import pandas as pd
from rsvrg_job import running

from rsvrg.config.settings import ProblemSettings
from rsvrg.contest.robustness import score_flaws, score_nonnegative
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name, params = job.wildcards.problem, job.params
    settings = ProblemSettings(**params.settings)
    problem = build(name, params.settings)
    flaws = score_flaws(name, problem, params.nu, params.epsilon, params.noise_seed)
    bounded = score_nonnegative(name, problem, params.epsilon, params.noise_seed)
    write_frame(job.output[0], pd.concat([flaws, bounded]))
