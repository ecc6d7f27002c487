"""Gather a problem's reconstructions in one file, and draw them beside the true solution."""

import numpy as np
from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.pipeline import storage
from rsvrg.pipeline.frames import RUNS, read_frame
from rsvrg.render import style
from rsvrg.render.reconstructions import reconstruction_figure
from rsvrg.study.cells import Cells
from rsvrg.study.reconstruction import first_stops, save_reconstructions

with running() as job:
    methods = method_facts(job.params.methods)
    stops = first_stops(read_frame(job.input.runs, RUNS), job.wildcards.problem)
    cells = storage.load_record(job.input.cells, Cells)
    truths = cells.select(np.flatnonzero(cells.draw == 0)).truth.T

    # Like the stops, these are ordered by cell and then by method.
    by_method = [storage.load(job.params.parts[name], "x")[0] for name in methods]
    solutions = np.stack(by_method, axis=1).reshape(len(stops), -1)
    truths = truths.repeat(len(methods), axis=0)
    save_reconstructions(job.output.arrays, stops, solutions, truths)

    is_image = job.params.image_side**2 == truths.shape[1]
    for nu, pdf, png in zip(stops.nu.unique(), job.output.pdf, job.output.png, strict=True):
        rows = (stops.nu == nu).to_numpy()
        truth = truths[rows][0]
        figure = reconstruction_figure(stops[rows], solutions[rows], truth, methods, is_image)
        style.save(figure, [pdf, png])
