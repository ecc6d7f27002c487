"""Run one method with one seed on all cells of a problem."""

from bootstrap import running

from rsvrg.methods import load_method
from rsvrg.study.cells import Cells
from rsvrg.study.runs import Plan, run
from rsvrg.study.storage import load, load_record, save
from rsvrg.study.system import System

with running() as job:
    names, params = job.wildcards, job.params
    stream = (names.problem, names.method, int(names.seed))
    plan = Plan(load_method(names.method), stream, params.max_epochs, params.step_factor)
    levels = load(job.input.levels[0], "truncation")[0] if job.input.levels else None
    system, cells = System(job.input.problem, job.input.svd), load_record(job.input.cells, Cells)
    save(job.output[0], compress=True, **vars(run(plan, system, cells, levels)))
