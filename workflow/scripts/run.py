"""Run one method with one seed on all cells of a problem."""

from rsvrg_job import running

from rsvrg.methods import load_method
from rsvrg.pipeline.storage import load, load_record
from rsvrg.study.cells import Cells
from rsvrg.study.parts import plans, run_parts, save_parts
from rsvrg.study.runs import Plan
from rsvrg.study.system import System

with running() as job:
    params, seed = job.params, int(job.wildcards.seed)
    stream = (job.wildcards.problem, params.base, seed)  # a method's variants share their draws
    method = load_method(params.base, params.values)
    plan = Plan(method, stream, params.max_epochs, params.step_factor, ends_early=params.ends_early)
    levels = load(job.input.levels[0], "truncation")[0] if job.input.levels else None
    system, cells = System(job.input.problem, *job.input.svd), load_record(job.input.cells, Cells)
    planned = plans(plan, seed, cells, params.lengths)
    save_parts(job.output[0], run_parts(planned, system, cells, levels))
