"""Write a problem's table."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.files.atomic import write_text
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.pipeline.frames import SUMMARY, read_frame
from rsvrg.pipeline.storage import load_record
from rsvrg.render.tables import html_table, latex_table
from rsvrg.study.cells import Cells
from rsvrg.study.levels import Levels, doubtful_levels

with running() as job:
    problem = job.wildcards.problem
    methods = method_facts(job.params.methods)
    summary = read_frame(job.input.summary, SUMMARY)

    # Mark the cells in which J serves badly. For the paper's rule, that is left to the verdict.
    doubts = {}
    if job.input.levels and job.params.rule != "paper":
        spectrum = load_record(job.input.svd[0], Spectrum)
        cells = load_record(job.input.cells, Cells)
        levels = load_record(job.input.levels[0], Levels)
        doubts = doubtful_levels(spectrum, cells, levels)
    cell_of_each_row = zip(summary.nu, summary.epsilon, strict=True)
    summary["doubt"] = [doubts.get(cell, "") for cell in cell_of_each_row]

    write_text(job.output.tex, latex_table(problem, summary, methods, job.params.step_factor))
    write_text(job.output.html, html_table(problem, summary, methods))
