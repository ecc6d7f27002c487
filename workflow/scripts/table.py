"""Write a problem's table."""

from rsvrg_job import running

from rsvrg.config.settings import main_methods, method_facts
from rsvrg.files.atomic import write_text
from rsvrg.render.tables import html_table, latex_table
from rsvrg.study.tabulation import ProblemResults

with running() as job:
    problem = job.wildcards.problem
    methods = method_facts(job.params.methods)
    results = ProblemResults.read(problem, job.input, job.params.rule)

    summary, comparison = results.compared({name: methods[name] for name in main_methods(methods)})
    write_text(job.output.tex, latex_table(problem, summary, comparison, job.params.step_factor))

    summary, comparison = results.compared(methods)
    write_text(job.output.html, html_table(problem, summary, comparison))
