"""Time each method through `solve` on one problem, at each level of knowledge."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.contest.case import Case
from rsvrg.contest.clock import Clock
from rsvrg.contest.entrants import BEST, DATA, DELTA, TUNED
from rsvrg.methods import Method
from rsvrg.methods.tikhonov import is_tikhonov
from rsvrg.problems import Problem
from rsvrg.study.cells import Cells, draw_noise, make_cells


class Limits(NamedTuple):
    """Where a run ends at the latest."""

    max_epochs: int
    tolerance: float  # rSVRG stops within this relative distance of its limit.


EPSILON = 1e-2  # the noise level
DRAWS = 3  # of the noise

# The limits for each smoothness ν. A smaller tolerance would not show in the error.
LIMITS = {
    0.0: Limits(max_epochs=2000, tolerance=1e-2),
    1.0: Limits(max_epochs=500, tolerance=1e-4),
}


def race(
    name: str, problem: Problem, methods: Mapping[str, Method], step_factor: float, first_seed: int
) -> pd.DataFrame:
    """Run every method on one problem, for each ν, noise draw and level of knowledge.

    Parameters
    ----------
    name : str
        The problem's name, which also selects its noise.
    problem : Problem
        The matrix and its solution.
    methods : mapping of str to Method
        The entrants by name. The one called `TUNED` is replaced by the tuned SVRG.
    step_factor : float
        The problem's f.
    first_seed : int
        The noise seed of the first draw. The others follow it.

    Returns
    -------
    DataFrame
        The rows of `Case.result`, with columns that identify the run. A run that the figures show
        is marked `plotted`, and has all its checks. Any other has only the row of its `stop`.
    """
    clock = Clock(problem.matrix, problem.groups)
    cells = _draw_cells(name, problem, clock, first_seed)
    clock.load_kernels(cells.data[:, 0])

    frames: list[pd.DataFrame] = []
    for nu in LIMITS:
        *cases, tuning_case = _cases(clock, cells, nu, step_factor)
        entrants = dict(methods)
        if TUNED in entrants:
            entrants[TUNED] = tuning_case.tuned_svrg()

        for case in cases:
            frames.extend(_results(name, nu, case, entrants))
    return pd.concat(frames)


def _draw_cells(name: str, problem: Problem, clock: Clock, first_seed: int) -> Cells:
    """A cell for each ν and noise draw. There is one extra draw, on which SVRG is tuned."""
    row_count = problem.matrix.shape[0]
    seeds = range(first_seed, first_seed + DRAWS + 1)
    noise = np.column_stack([draw_noise(name, row_count, seed) for seed in seeds])
    return make_cells(
        clock.matrix, clock.spectrum, problem.solution, noise, nu=list(LIMITS), epsilon=[EPSILON]
    )


def _cases(clock: Clock, cells: Cells, nu: float, step_factor: float) -> list[Case]:
    """A case for each noise draw at one ν."""
    draws = cells.select(np.flatnonzero(cells.nu == nu))
    data = draws.data
    truth = draws.truth
    return [
        Case(
            clock=clock,
            y=data[:, draw],
            truth=truth[:, draw],
            delta=draws.delta[draw],
            step_factor=step_factor,
            seed=draw,
            max_epochs=LIMITS[nu].max_epochs,
            tolerance=LIMITS[nu].tolerance,
        )
        for draw in range(len(draws))
    ]


def _results(
    name: str, nu: float, case: Case, entrants: Mapping[str, Method]
) -> Iterator[pd.DataFrame]:
    """Yield each entrant's rows on one case, for each level of knowledge and kind of SVD."""
    for entrant, method in entrants.items():
        # At equal knowledge, SVRG with the discrepancy principle is the same method as SVRG.
        repeats_svrg = entrant == "svrg_discrepancy" and "svrg" in entrants

        for knowledge, svd in product(_knowledge_levels(method), _svd_kinds(method)):
            plotted = nu == 0 and knowledge == _customary_knowledge(method)
            if not plotted and (repeats_svrg or _is_out_of_reach(case.clock, knowledge, svd)):
                continue

            rows = case.result(method, knowledge, svd)
            if not plotted:
                rows = rows[rows.stop]
            yield rows.assign(
                problem=name,
                method=entrant,
                svd=svd,
                draw=case.seed,
                nu=nu,
                knowledge=knowledge,
                plotted=plotted,
            )


def _knowledge_levels(method: Method) -> list[str]:
    """A method enters at the level BEST only if we know how to choose its best J, λ or stop."""
    is_iterative = method.stop != "direct"
    if method.truncated or is_iterative or is_tikhonov(method):
        return [DATA, DELTA, BEST]
    return [DATA, DELTA]


def _svd_kinds(method: Method) -> list[str]:
    if method.truncated or method.stop == "direct":
        return ["exact", "randomized"]
    return ["none"]


def _customary_knowledge(method: Method) -> str:
    """The level at which the method is usually run."""
    if method.truncated:
        return DATA
    if method.stop == "minimum":
        return BEST
    return DELTA


def _is_out_of_reach(clock: Clock, knowledge: str, svd: str) -> bool:
    """On a flat spectrum, the best J lies beyond the rank of any randomized SVD."""
    return knowledge == BEST and svd == "randomized" and not clock.spectrum_falls_quickly
