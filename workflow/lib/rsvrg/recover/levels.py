"""J from the printed limits, c₁ from J, and what other noise does to the closed forms."""

import numpy as np
import pandas as pd

from rsvrg.arrays import Integers
from rsvrg.config.paper import PROBLEMS
from rsvrg.config.settings import C1, c1_at
from rsvrg.recover.published import PublishedTable, listed
from rsvrg.study.cells import Cells
from rsvrg.study.digits import prints_as
from rsvrg.study.levels import choose_levels, thresholds

OTHER_SEEDS = range(1, 51)


def fitting_levels(table: PublishedTable, cells: Cells) -> list[Integers]:
    """For each cell, every J whose limit has the printed digits."""
    pairs = zip(table.limits(cells).T, table.printed(cells, "rsvrg").e_limit, strict=True)
    return [
        1 + np.flatnonzero([prints_as(error, printed, "e_limit") for error in errors])
        for errors, printed in pairs
    ]


def recover_levels(table: PublishedTable, shipped_c1: C1) -> pd.DataFrame:
    """Each cell's fitting J, and the range of c₁ for which the paper's rule gives one of them."""
    cells, spectrum, nu_e = table.cells(), table.system.spectrum, PROBLEMS[table.problem].nu_e
    sigma, at_one = np.append(spectrum.values, 0.0), thresholds(spectrum, cells, nu_e, 1.0)
    rows = []
    for levels, threshold, nu in zip(fitting_levels(table, cells), at_one, cells.nu, strict=True):
        # The threshold is ∝ c₁^(-b), and must lie between σ_(J+1) and σ_J.
        ends = sigma[[levels[0] - 1, levels[-1]]] if len(levels) else np.full(2, np.nan)
        with np.errstate(divide="ignore"):
            low, high = (threshold / ends) ** (1 + 2 * (nu + nu_e))
        rows.append(
            {"fits": len(levels), "fitting": listed(levels), "c1_low": low, "c1_high": high}
            | {"c1_shipped": c1_at(shipped_c1, nu)}
        )
    found = table.keys(cells).join(pd.DataFrame(rows))
    shipped = choose_levels(spectrum, cells, "paper", nu_e, shipped_c1).truncation
    agrees = [str(J) in fitting.split() for J, fitting in zip(shipped, found.fitting, strict=True)]
    return found.assign(shipped=shipped, agrees=agrees)


def closed_forms_on_other_seeds(table: PublishedTable) -> pd.DataFrame:
    """Whether Landweber's e* and k*, and the limit at any J at all, come out on other noise."""
    frames = []
    for seed in OTHER_SEEDS:
        cells = table.cells(seed)
        (e_star, k_star), printed = table.landweber(cells), table.printed(cells, "landweber")
        errors = [prints_as(*pair, "e_star") for pair in zip(e_star, printed.e_star, strict=True)]
        matches = {
            "landweber": (k_star == printed.k_star.to_numpy()) & errors,
            "limit": [len(levels) > 0 for levels in fitting_levels(table, cells)],
        }
        frames += [
            table.keys(cells).assign(method=method, seed=seed, matches=alike)
            for method, alike in matches.items()
        ]
    return pd.concat(frames)
