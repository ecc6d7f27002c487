"""Stage: each cell's truncation level J, and the error of rSVRG's limit there.

Section 4 of the paper keeps the singular triplets with σ_j ≥ aδ^b. With ν′ = ν + ν_e,

    b = 1/(1 + 2ν′)  and  a = (‖A‖/‖y†‖) (n^ν′/c₁)^b.

A study may instead fix J, or take one of the rules in `rsvrg.truncation`.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.config.settings import C1, c1_at
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.study.cells import Cells
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import RULES, count_above, paper_threshold

POOR = 3  # A level is poor if its error is more than this many times that of the best level.


@dataclass(frozen=True)
class Levels:
    """The truncation of several cells.

    Attributes
    ----------
    truncation : array of int
        Each cell's J.
    e_limit : array
        The relative error of the truncated SVD's solution at that J, which is rSVRG's limit.
    """

    truncation: Integers
    e_limit: Array


def thresholds(spectrum: Spectrum, cells: Cells, nu_e: float, c1: C1) -> Array:
    """Compute the paper's threshold on the singular values.

    Parameters
    ----------
    spectrum, cells, nu_e, c1
        As for `choose_levels`.

    Returns
    -------
    array
        aδ^b for each cell.
    """
    matrix_norm = spectrum.values[0]
    exact_norms = np.linalg.norm(cells.parts, axis=0)[cells.exact]
    rows = len(cells.parts)
    smoothness = cells.nu + nu_e
    constants = np.array([c1_at(c1, nu) for nu in cells.nu])
    return paper_threshold(matrix_norm, exact_norms, rows, cells.delta, smoothness, constants)


def choose_levels(
    spectrum: Spectrum, cells: Cells, rule: str | int, nu_e: float, c1: C1 | None
) -> Levels:
    """Choose each cell's truncation level.

    Parameters
    ----------
    spectrum : Spectrum
        The SVD of A.
    cells : Cells
        The cells.
    rule : str or int
        "paper", the name of another rule, or one J for all cells.
    nu_e : float
        The smoothness ν_e that x_e is taken to have. Only the paper's rule uses it.
    c1 : C1 or None
        The paper's constant c₁, which may depend on ν. Only the paper's rule needs it.

    Returns
    -------
    Levels
        Each cell's J, and the error there.
    """
    data = cells.data
    if isinstance(rule, int):
        if rule > spectrum.rank:
            raise InputError(
                f"the truncation is {rule}, but only {spectrum.rank} singular values lie above "
                "rounding. Lower it."
            )
        levels = np.full(len(cells), rule)
    elif rule == "paper":
        assert c1 is not None
        levels = count_above(spectrum.values, thresholds(spectrum, cells, nu_e, c1))
    else:
        levels = _levels_from_data(spectrum, data, cells.delta, rule)

    errors = spectrum.head(levels.max()).truncation_errors(data, cells.truth)
    return Levels(truncation=levels, e_limit=errors[levels - 1, np.arange(len(cells))])


def _levels_from_data(spectrum: Spectrum, data: Array, deltas: Array, rule: str) -> Integers:
    """Apply a rule to each column of the data. Only the discrepancy principle is told δ."""
    model = Model.of(spectrum)
    levels = []
    for y, delta in zip(data.T, deltas, strict=True):
        noise_level = delta if rule == "discrepancy" else None
        picard = Picard.of(spectrum, y, noise_level, model)
        levels.append(RULES[rule](picard))
    return np.array(levels)


def doubtful_levels(
    spectrum: Spectrum, cells: Cells, levels: Levels
) -> dict[tuple[float, float], str]:
    """Find the noisy cells in which J serves badly.

    Parameters
    ----------
    spectrum : Spectrum
        The SVD of A.
    cells : Cells
        The cells.
    levels : Levels
        Their truncation.

    Returns
    -------
    dict
        The reason for each such (ν, ε). It is "keeps_all" if nothing is truncated, and otherwise
        "poor" if another J is far better. Several noise draws are judged by their mean errors.
    """
    least_errors = spectrum.truncation_errors(cells.data, cells.truth).min(axis=0)
    reasons = {}
    for cell in np.flatnonzero((cells.epsilon > 0) & (cells.draw == 0)):
        name = (cells.nu[cell], cells.epsilon[cell])
        draws = (cells.nu == cells.nu[cell]) & (cells.epsilon == cells.epsilon[cell])
        if np.all(levels.truncation[draws] == spectrum.rank):
            reasons[name] = "keeps_all"
        elif levels.e_limit[draws].mean() > POOR * least_errors[draws].mean():
            reasons[name] = "poor"
    return reasons


def landweber_stars(spectrum: Spectrum, cells: Cells, limit: int) -> tuple[Array, Integers]:
    """Compute in closed form where the discrepancy principle stops Landweber's method.

    Parameters
    ----------
    spectrum : Spectrum
        The SVD of A.
    cells : Cells
        The cells.
    limit : int
        The most steps. A cell that has not stopped by then ends there.

    Returns
    -------
    e_star : array
        Each cell's relative error at its stop.
    k_star : array of int
        The number of steps to there.
    """
    data = cells.data
    k_star = np.minimum(spectrum.landweber_stops(data, cells.delta, limit), limit)
    unfiltered = spectrum.rotated().solve(data)
    x = spectrum.right @ (spectrum.landweber_filter(k_star) * unfiltered)
    e_star = np.linalg.norm(x - cells.truth, axis=0) / np.linalg.norm(cells.truth, axis=0)
    return e_star, k_star
