"""Choose each cell's truncation level."""

from rsvrg_job import running

from rsvrg.linalg.spectrum import Spectrum
from rsvrg.pipeline.storage import load_record, save
from rsvrg.study.cells import Cells
from rsvrg.study.levels import choose_levels

with running() as job:
    params = job.params
    spectrum = load_record(job.input.svd, Spectrum)
    cells = load_record(job.input.cells, Cells)
    levels = choose_levels(spectrum, cells, rule=params.rule, nu_e=params.nu_e, c1=params.c1)
    save(job.output[0], **vars(levels))
