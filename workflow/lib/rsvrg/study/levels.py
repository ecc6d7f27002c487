"""Stage: each cell's truncation level J, and the error of rSVRG's limit there."""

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

POOR = 3  # times the error of the best J


@dataclass(frozen=True)
class Levels:
    truncation: Integers
    e_limit: Array


def thresholds(spectrum: Spectrum, cells: Cells, nu_e: float, c1: C1) -> Array:
    """The paper's a δ^b for each cell."""
    exact_norms = np.linalg.norm(cells.parts, axis=0)[cells.exact]
    size = len(cells.parts)
    each = np.array([c1_at(c1, nu) for nu in cells.nu])
    smoothness = cells.nu + nu_e
    return paper_threshold(spectrum.values[0], exact_norms, size, cells.delta, smoothness, each)


def choose_levels(
    spectrum: Spectrum, cells: Cells, rule: str | int, nu_e: float, c1: C1 | None
) -> Levels:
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
        known = cells.delta if rule == "discrepancy" else [None] * len(cells)
        pairs, model = zip(data.T, known, strict=True), Model.of(spectrum)
        levels = np.array([RULES[rule](Picard.of(spectrum, *pair, model)) for pair in pairs])
    errors = spectrum.head(levels.max()).truncation_errors(data, cells.truth)
    return Levels(levels, errors[levels - 1, np.arange(len(cells))])


def doubtful_levels(
    spectrum: Spectrum, cells: Cells, levels: Levels
) -> dict[tuple[float, float], str]:
    """The noisy cells (ν, ε) in which J serves badly, each with the reason."""
    best = spectrum.truncation_errors(cells.data, cells.truth).min(axis=0)
    poor = levels.e_limit > POOR * best
    reasons = np.select([levels.truncation == spectrum.rank, poor], ["keeps_all", "poor"], "")
    found = zip(cells.nu, cells.epsilon, reasons, strict=True)
    return {(nu, epsilon): str(reason) for nu, epsilon, reason in found if reason and epsilon}


def landweber_stars(spectrum: Spectrum, cells: Cells, limit: int) -> tuple[Array, Integers]:
    """Landweber's e* and k*, in closed form."""
    data = cells.data
    stops = np.minimum(spectrum.landweber_stops(data, cells.delta, limit), limit)
    x = spectrum.right @ (spectrum.landweber_filter(stops) * spectrum.rotated().solve(data))
    return np.linalg.norm(x - cells.truth, axis=0) / np.linalg.norm(cells.truth, axis=0), stops
