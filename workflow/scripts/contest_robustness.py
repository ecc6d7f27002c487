"""Score `solve` on flawed data, and with x ≥ 0, on one problem."""

import pandas as pd
from rsvrg_job import running

from rsvrg.contest.robustness import score_flaws, score_nonnegative
from rsvrg.pipeline.frames import write_frame
from rsvrg.study.generate import build

with running() as job:
    name = job.wildcards.problem
    params = job.params
    problem = build(name, params.settings)

    flawed = score_flaws(name, problem, params.nu, params.epsilon, params.noise_seed)
    nonnegative = score_nonnegative(name, problem, params.epsilon, params.noise_seed)
    write_frame(job.output[0], pd.concat([flawed, nonnegative]))
