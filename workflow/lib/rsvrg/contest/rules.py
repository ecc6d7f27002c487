"""Score each rule for the truncation level J against the best J in hindsight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rsvrg.config.settings import ProblemSettings
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import Problem
from rsvrg.study.cells import Cells, draw_noise, make_cells
from rsvrg.study.levels import choose_levels
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import RULES

DRAWS = 50  # of the noise


def score_rules(
    name: str,
    problem: Problem,
    settings: ProblemSettings,
    nu: Sequence[float],
    epsilon: Sequence[float],
    seeds: range,
) -> pd.DataFrame:
    """Let each rule choose J on one problem, and compare its error with the smallest possible.

    Only the paper's rule and the discrepancy principle are given δ.

    Parameters
    ----------
    name : str
        The problem's name, which also selects its noise.
    problem : Problem
        The matrix and its solution.
    settings : ProblemSettings
        They hold ν_e and c₁ for the paper's rule. Without a c₁, that rule is left out.
    nu, epsilon : sequence of float
        The smoothnesses and noise levels, each pair of which is a cell.
    seeds : range
        A noise seed for each draw.

    Returns
    -------
    DataFrame
        A row for each rule, noise seed and cell. `truncation` is the rule's J, and `ratio` is the
        error at that J over the error at the best J.
    """
    spectrum = full_svd(problem.matrix)
    row_count = problem.matrix.shape[0]
    noise = np.column_stack([draw_noise(name, row_count, seed) for seed in seeds])
    cells = make_cells(problem.matrix, spectrum, problem.solution, noise, nu, epsilon)
    seed_of_cell = np.repeat(seeds, len(cells) // len(seeds))

    errors = spectrum.truncation_errors(cells.data, cells.truth)  # Row J - 1 is for J triplets.
    ratios = errors / errors.min(axis=0)

    frames = []
    for rule, levels in _levels_by_rule(spectrum, cells, settings).items():
        scores = {
            "problem": name,
            "nu": cells.nu,
            "epsilon": cells.epsilon,
            "draw": seed_of_cell,
            "rule": rule,
            "truncation": levels,
            "ratio": ratios[np.array(levels) - 1, np.arange(len(cells))],
        }
        frames.append(pd.DataFrame(scores))
    return pd.concat(frames)


def _levels_by_rule(
    spectrum: Spectrum, cells: Cells, settings: ProblemSettings
) -> dict[str, list[int]]:
    """The J that each rule chooses for each cell."""
    levels: dict[str, list[int]] = {rule: [] for rule in RULES}
    model = Model.of(spectrum)
    for y, delta in zip(cells.data.T, cells.delta, strict=True):
        picard = Picard.of(spectrum, y, model=model)
        for rule, choose in RULES.items():
            if rule == "discrepancy":
                levels[rule].append(choose(replace(picard, noise_level=delta)))
            else:
                levels[rule].append(choose(picard))

    if settings.c1 is not None:
        by_paper = choose_levels(spectrum, cells, "paper", settings.nu_e, settings.c1)
        levels["paper"] = by_paper.truncation.tolist()
    return levels
