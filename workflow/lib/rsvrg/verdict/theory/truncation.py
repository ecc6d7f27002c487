"""How the error of rSVRG's limit depends on the truncation level J, and so on the constant c₁."""

import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.settings import c1_at
from rsvrg.study.cells import Cells
from rsvrg.verdict.experiment import Experiment

C1_FACTORS = (0.1, 0.3, 1, 3, 10)
LEVELS_SHOWN = 25  # the curves have at least this many J
LEVELS_PAST_CHOICE = 5  # and they go this far past the largest J that the paper's rule chooses


def truncation_curves(experiment: Experiment) -> pd.DataFrame:
    """Compute the limit's error against J in the study's cells. `a_priori` marks the paper's J."""
    cells = experiment.study_cells()
    errors = _errors_by_level(experiment, cells)
    chosen = _paper_levels(experiment, cells, c1_factor=1)
    last = max(LEVELS_SHOWN, chosen.max() + LEVELS_PAST_CHOICE)
    last = min(len(errors), last)

    frames = []
    for J in range(1, last + 1):
        is_chosen = chosen == J
        frames.append(
            experiment.frame(cells, truncation=J, error=errors[J - 1], a_priori=is_chosen)
        )
    return pd.concat(frames)


def c1_sensitivity(experiment: Experiment) -> pd.DataFrame:
    """Compute the limit's error over that of the best J, for several multiples of c₁."""
    cells = experiment.study_cells()
    errors = _errors_by_level(experiment, cells)
    best_errors = errors.min(axis=0)

    frames = []
    for factor in C1_FACTORS:
        levels = _paper_levels(experiment, cells, c1_factor=factor)
        chosen_errors = errors[levels - 1, range(len(cells))]
        frames.append(experiment.frame(cells, factor=factor, ratio=chosen_errors / best_errors))
    return pd.concat(frames)


def fixed_c1(experiment: Experiment) -> pd.DataFrame:
    """Compute the limit's error with the config's c₁, and with that of the least ν in all cells."""
    cells = experiment.study_cells()
    c1 = experiment.settings.c1
    assert c1 is not None
    fixed = c1_at(c1, cells.nu.min())
    landweber_error, _ = experiment.landweber(cells)
    return experiment.frame(
        cells,
        c1=[c1_at(c1, nu) for nu in cells.nu],
        e_limit=experiment.levels(cells).e_limit,
        c1_fixed=fixed,
        e_limit_fixed=experiment.levels(cells, fixed).e_limit,
        landweber=landweber_error,
    )


def _errors_by_level(experiment: Experiment, cells: Cells) -> Array:
    """Compute the limit's error with the row J - 1 for each J, and a column for each cell."""
    return experiment.system.spectrum.truncation_errors(cells.data, cells.truth)


def _paper_levels(experiment: Experiment, cells: Cells, c1_factor: float) -> Integers:
    """Choose J by the paper's rule, with a multiple of the problem's c₁."""
    c1 = experiment.settings.c1
    assert c1 is not None
    c1_by_nu = {str(float(nu)): c1_factor * c1_at(c1, nu) for nu in cells.nu}
    return experiment.levels(cells, c1_by_nu).truncation
