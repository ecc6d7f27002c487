"""Each method through `solve` against the clock, at each level of knowledge."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd

from rsvrg.contest.case import Case
from rsvrg.contest.clock import Clock
from rsvrg.contest.entrants import BEST, DATA, DELTA, TUNED
from rsvrg.methods import Method
from rsvrg.methods.tikhonov import Tikhonov
from rsvrg.problems import Problem
from rsvrg.study.cells import draw_noise, make_cells

EPSILON, DRAWS = 1e-2, 3
# By ν: the most epochs, and how near its limit rSVRG stops. More digits would be lost in the error.
LIMITS = {0.0: (2000, 1e-2), 1.0: (500, 1e-4)}


def race(
    name: str, problem: Problem, methods: Mapping[str, Method], step_factor: float, first_seed: int
) -> pd.DataFrame:
    """A row for each run's `stop`, and for every check of a run that is `plotted`."""
    clock, n, frames = Clock(problem.matrix, problem.groups), problem.matrix.shape[0], []
    noise = np.column_stack([draw_noise(name, n, first_seed + draw) for draw in range(DRAWS + 1)])
    cells = make_cells(clock.matrix, clock.spectrum, problem.solution, noise, [*LIMITS], [EPSILON])
    clock.load_kernels(cells.data[:, 0])
    for nu, limits in LIMITS.items():
        own = cells.select(np.flatnonzero(cells.nu == nu))
        draws = enumerate(zip(own.data.T, own.truth.T, own.delta, strict=True))
        *cases, spare = (Case(clock, *sides, step_factor, draw, *limits) for draw, sides in draws)
        entrants = dict(methods) | ({TUNED: spare.tuned_svrg()} if TUNED in methods else {})
        for case, (entrant, method) in product(cases, entrants.items()):
            for knowledge, svd in _entries(method):
                plotted = nu == 0 and knowledge == _customary(method)
                # At equal knowledge, SVRG-DP is SVRG.
                distinct = entrant != "svrg_discrepancy" or "svrg" not in methods
                # On a flat spectrum the best J lies beyond any randomized SVD.
                reaches = clock.falls or (knowledge, svd) != (BEST, "randomized")
                if plotted or (distinct and reaches):
                    frame = case.result(method, knowledge, svd)
                    keys = {"problem": name, "method": entrant, "svd": svd, "draw": case.seed}
                    keys |= {"nu": nu, "knowledge": knowledge, "plotted": plotted}
                    frames.append((frame if plotted else frame[frame.stop]).assign(**keys))
    return pd.concat(frames)


def _entries(method: Method) -> Iterator[tuple[str, str]]:
    uses_svd = method.truncated or method.stop == "direct"
    has_best = method.truncated or method.stop != "direct" or type(method) is Tikhonov
    levels = [DATA, DELTA, BEST] if has_best else [DATA, DELTA]
    return product(levels, ("exact", "randomized") if uses_svd else ("none",))


def _customary(method: Method) -> str:
    """The level at which the method is usually run."""
    return DATA if method.truncated else BEST if method.stop == "minimum" else DELTA
