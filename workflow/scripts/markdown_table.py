"""Write a problem's table as Markdown, with the values marked that differ from the paper's."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.pipeline.frames import read_frame
from rsvrg.render.markdown_table import markdown_table
from rsvrg.study.tabulation import ProblemResults

with running() as job:
    problem = job.wildcards.problem
    results = ProblemResults.read(problem, job.input, job.params.rule)
    summary, comparison = results.compared(method_facts(job.params.methods))

    digits = None
    if job.input.digits:
        digits = read_frame(job.input.digits[0], as_text=["published"])
        digits = digits[digits.problem == problem]

    page = markdown_table(problem, summary, comparison, job.params.step_factor, digits)
    write_text(job.output[0], page)
