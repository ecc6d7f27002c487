"""Repeat one method's first run on the first noise draw, and store x at each cell's stop."""

import numpy as np
from rsvrg_job import running

from rsvrg.methods import load_method
from rsvrg.pipeline.frames import RUNS, read_frame
from rsvrg.pipeline.storage import load, load_record, save
from rsvrg.study.cells import Cells
from rsvrg.study.parts import plans
from rsvrg.study.plan import Plan
from rsvrg.study.reconstruction import FIRST_RUN, first_stops, solutions_at, stop_epochs
from rsvrg.study.system import System

with running() as job:
    params = job.params
    problem = job.wildcards.problem
    plan = Plan(
        method=load_method(params.base, params.values),
        stream=(problem, params.base, FIRST_RUN),
        max_epochs=params.max_epochs,
        step_factor=params.step_factor,
    )

    cells = load_record(job.input.cells, Cells)
    first_draw = np.flatnonzero(cells.draw == 0)
    cells = cells.select(first_draw)
    levels = None
    if job.input.levels:
        (levels,) = load(job.input.levels[0], "truncation")
        levels = levels[first_draw]

    stops = first_stops(read_frame(job.input.runs, RUNS), problem)
    epochs = stop_epochs(stops[stops.method == params.name])
    planned = plans(plan, FIRST_RUN, cells, params.lengths)
    system = System(job.input.problem, *job.input.svd)
    save(job.output[0], x=solutions_at(epochs, planned, system, cells, levels))
