"""Each rule's error over that of the best J in hindsight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rsvrg.config.settings import ProblemSettings
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import Problem
from rsvrg.study.cells import draw_noise, make_cells
from rsvrg.study.levels import choose_levels
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import RULES

DRAWS = 50


def score_rules(
    name: str,
    problem: Problem,
    settings: ProblemSettings,
    nu: Sequence[float],
    epsilon: Sequence[float],
    seeds: range,
) -> pd.DataFrame:
    """One row for each noise seed, cell and rule. Only the paper's and "discrepancy" get δ."""
    spectrum, n = full_svd(problem.matrix), problem.matrix.shape[0]
    noise = np.column_stack([draw_noise(name, n, seed) for seed in seeds])
    cells = make_cells(problem.matrix, spectrum, problem.solution, noise, nu, epsilon)
    errors = spectrum.truncation_errors(cells.data, cells.truth)
    levels: dict[str, list[int]] = {rule: [] for rule in RULES}
    model = Model.of(spectrum)
    for data, delta in zip(cells.data.T, cells.delta, strict=True):
        picard = Picard.of(spectrum, data, model=model)
        for rule, choose in RULES.items():
            seen = replace(picard, noise_level=delta) if rule == "discrepancy" else picard
            levels[rule].append(choose(seen))
    if settings.c1 is not None:
        chosen = choose_levels(spectrum, cells, "paper", settings.nu_e, settings.c1)
        levels["paper"] = chosen.truncation.tolist()
    keys = {"problem": name, "nu": cells.nu, "epsilon": cells.epsilon}
    keys["draw"] = np.repeat(seeds, len(cells) // len(seeds))
    ratios = errors / errors.min(axis=0)
    return pd.concat(
        pd.DataFrame(keys).assign(
            rule=rule, truncation=J, ratio=ratios[np.array(J) - 1, range(len(cells))]
        )
        for rule, J in levels.items()
    )
