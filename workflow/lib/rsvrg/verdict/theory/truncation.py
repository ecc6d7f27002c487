"""How the limit's error depends on J, and so on c₁."""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.settings import c1_at
from rsvrg.study.cells import Cells
from rsvrg.verdict.experiment import Experiment

C1_FACTORS = (0.1, 0.3, 1, 3, 10)
LEVELS_SHOWN = 25


def truncation_curves(experiment: Experiment) -> pd.DataFrame:
    """The limit's error against J on the study's cells, with the a priori J marked."""
    cells, errors = _truncation_errors(experiment)
    chosen = _paper_levels(experiment, cells, 1)
    shown = range(1, min(len(errors), max(LEVELS_SHOWN, chosen.max() + 5)) + 1)
    return pd.concat(
        experiment.frame(cells, truncation=J, error=errors[J - 1], a_priori=chosen == J)
        for J in shown
    )


def c1_sensitivity(experiment: Experiment) -> pd.DataFrame:
    """The limit's error over that of the best J, for multiples of c₁."""
    cells, errors = _truncation_errors(experiment)
    frames = []
    for factor in C1_FACTORS:
        levels = _paper_levels(experiment, cells, factor)
        ratio = errors[levels - 1, range(len(cells))] / errors.min(axis=0)
        frames.append(experiment.frame(cells, factor=factor, ratio=ratio))
    return pd.concat(frames)


def _truncation_errors(experiment: Experiment) -> tuple[Cells, Array]:
    cells = experiment.system.cells(experiment.config.nu, experiment.config.epsilon)
    return cells, experiment.system.spectrum.truncation_errors(cells.data, cells.truth)


def _paper_levels(experiment: Experiment, cells: Cells, factor: float) -> np.ndarray:
    c1 = experiment.settings.c1
    assert c1 is not None
    scaled = {str(float(nu)): factor * c1_at(c1, nu) for nu in cells.nu}
    return experiment.levels(cells, scaled).truncation
