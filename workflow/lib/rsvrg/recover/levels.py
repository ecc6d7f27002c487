"""Recover the truncation level J from the printed limits, and the constant c₁ from J.

The paper keeps the triplets with σ_j ≥ t, where its threshold t is proportional to c₁^(-b), and
b = 1/(1 + 2(ν + ν_e)). So it keeps J triplets if σ_J ≥ t > σ_(J+1). With t₁ for the threshold at
c₁ = 1, that is

    (t₁/σ_J)^(1/b) ≤ c₁ < (t₁/σ_(J+1))^(1/b).
"""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import PROBLEMS
from rsvrg.config.settings import C1, c1_at
from rsvrg.recover.published import PublishedTable, space_separated
from rsvrg.study.cells import Cells
from rsvrg.study.digits import prints_as
from rsvrg.study.levels import choose_levels, thresholds

OTHER_SEEDS = range(1, 51)  # They show how often a published value comes out by chance.


def fitting_levels(table: PublishedTable, cells: Cells) -> list[Integers]:
    """For each cell, find every J at which the limit's error has the printed digits."""
    printed_limits = table.printed(cells, "rsvrg").e_limit
    levels: list[Integers] = []
    for errors, printed in zip(table.limits(cells).T, printed_limits, strict=True):
        fits = [prints_as(error, printed, "e_limit") for error in errors]
        levels.append(1 + np.flatnonzero(fits))
    return levels


def recover_levels(table: PublishedTable, shipped_c1: C1) -> pd.DataFrame:
    """Find the J that fit each cell, and the c₁ for which the paper's rule gives one of them.

    Parameters
    ----------
    table : PublishedTable
        The published values of one problem.
    shipped_c1 : float, or one for each ν
        The c₁ of the config. It plays no part in the search, and is only compared with the result.

    Returns
    -------
    DataFrame
        A row for each cell. `fitting` lists the J that fit and `fits` counts them. `c1_low` and
        `c1_high` bound c₁. `shipped` is the J from `c1_shipped`, and `agrees` says whether it fits.
    """
    cells = table.cells()
    spectrum = table.system.spectrum
    nu_e = PROBLEMS[table.problem].nu_e
    unit_thresholds = thresholds(spectrum, cells, nu_e, 1.0)  # These are t₁.
    shipped_levels = choose_levels(spectrum, cells, "paper", nu_e, shipped_c1).truncation

    rows = []
    for cell, levels in enumerate(fitting_levels(table, cells)):
        nu = cells.nu[cell]
        c1_low, c1_high = _c1_range(spectrum.values, levels, unit_thresholds[cell], nu + nu_e)
        row = {
            "fits": len(levels),
            "fitting": space_separated(levels),
            "c1_low": c1_low,
            "c1_high": c1_high,
            "c1_shipped": c1_at(shipped_c1, nu),
            "shipped": shipped_levels[cell],
            "agrees": shipped_levels[cell] in levels,
        }
        rows.append(row)
    return table.keys(cells).join(pd.DataFrame(rows))


def _c1_range(
    singular_values: Array, levels: Integers, unit_threshold: float, smoothness: float
) -> tuple[float, float]:
    """The range of c₁ that gives a J from the first of `levels` to the last."""
    if len(levels) == 0:
        return np.nan, np.nan

    # σ_(J+1) is 0 if J keeps every triplet. Then c₁ has no upper bound.
    sigma = np.append(singular_values, 0.0)
    last_kept = sigma[levels[0] - 1]
    first_dropped = sigma[levels[-1]]
    with np.errstate(divide="ignore"):
        low, high = (unit_threshold / np.array([last_kept, first_dropped])) ** (1 + 2 * smoothness)
    return low, high


def closed_forms_on_other_seeds(table: PublishedTable) -> pd.DataFrame:
    """Test whether the published values that need no run also come out with other noise.

    Parameters
    ----------
    table : PublishedTable
        The published values of one problem.

    Returns
    -------
    DataFrame
        Two rows for each seed and cell. For the method "landweber", `matches` says whether both e*
        and k* come out. For "limit", it says whether the limit's error does at any J at all.
    """
    frames = []
    for seed in OTHER_SEEDS:
        cells = table.cells(seed)
        matches_by_method = {
            "landweber": _landweber_matches(table, cells),
            "limit": [len(levels) > 0 for levels in fitting_levels(table, cells)],
        }
        for method, matches in matches_by_method.items():
            frames.append(table.keys(cells).assign(method=method, seed=seed, matches=matches))
    return pd.concat(frames)


def _landweber_matches(table: PublishedTable, cells: Cells) -> list[bool]:
    """For each cell, whether Landweber's e* and k* are the published ones."""
    e_stars, k_stars = table.landweber(cells)
    printed_rows = table.printed(cells, "landweber").itertuples()
    return [
        k_star == printed.k_star and prints_as(e_star, printed.e_star, "e_star")
        for e_star, k_star, printed in zip(e_stars, k_stars, printed_rows, strict=True)
    ]
