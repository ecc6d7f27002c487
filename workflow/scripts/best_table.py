"""Write a problem's table of each method at its best setting."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import write_frame
from rsvrg.render.best_table import BestTable
from rsvrg.study.tabulation import ProblemResults
from rsvrg.study.tuning import at_best_settings, split_draws

with running() as job:
    problem = job.wildcards.problem
    methods = method_facts(job.params.methods)
    results = ProblemResults.read(problem, job.input, job.params.rule)

    choosing, reported = split_draws(results.draws.draw.nunique())
    best = at_best_settings(results.draws, methods)
    best, comparison = results.judged(best, methods, reported)
    write_frame(job.output.csv, best.drop(columns="doubt"))

    table = BestTable(problem, best, comparison, choosing_draws=len(set(choosing) - set(reported)))
    write_text(job.output.tex, table.as_latex())
    write_text(job.output.html, table.as_html())
