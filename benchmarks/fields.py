"""Score `rsvrg.solve` on the systems in field_systems.py, and score its estimate of the noise.

    python benchmarks/fields.py [NAME ...]

The *ratio* of a draw is the error of `solve` divided by that of the system's peer. A draw is *bad*
if its ratio is over 3, and *silent* if it also has no warning. The target is that the median draw
of at most two systems is bad, and that these warn.
"""

import sys
import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
from field_systems import SYSTEMS, Trial
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from rsvrg import InputError, make_problem, solve, solve_many
from rsvrg.render.page import Table, as_markdown

DRAWS = 5
BAD_RATIO = 3

NOISE_DRAWS = 100
NOISE_STD = 0.01


def ratio_and_warning(trial: Trial) -> tuple[float, bool]:
    """The ratio of one draw, and whether `solve` warned. A refusal has an infinite ratio."""
    try:
        solution = solve(trial.A, trial.y, **trial.keywords)
    except InputError:
        return np.inf, True
    return trial.error(solution.x) / trial.error(trial.peer), bool(solution.warnings)


def score(draw: Callable[[Generator], Trial]) -> dict[str, Any]:
    """A row of the table, from some draws of one system."""
    trials = [draw(np.random.default_rng(seed)) for seed in range(DRAWS)]
    start = perf_counter()
    ratios, warned = np.transpose([ratio_and_warning(trial) for trial in trials])
    seconds = (perf_counter() - start) / DRAWS
    return {
        "system": draw.__name__,
        "median ratio": f"{np.median(ratios):.3g}",
        "worst": f"{ratios.max():.3g}",
        "warned": int(warned.sum()),
        "bad and silent": int(np.sum((ratios > BAD_RATIO) & (warned == 0))),
        "seconds": f"{seconds:.2f}",
    }


def noise_row(name: str) -> dict[str, Any]:
    """How often the estimate of plain white noise is off by more than a factor of two."""
    problem = make_problem(name, 120)
    exact = problem.matrix @ problem.solution
    noise = np.random.default_rng(0).normal(0, NOISE_STD, (len(exact), NOISE_DRAWS))
    solutions = solve_many(problem.matrix, exact[:, None] + noise)
    factors = np.array([solution.noise_std for solution in solutions]) / NOISE_STD
    is_off = (factors < 1 / 2) | (factors > 2)
    return {"problem": name, f"noise estimates off, of {NOISE_DRAWS}": int(is_off.sum())}


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)

    chosen = [draw for draw in SYSTEMS if draw.__name__ in names or not names]
    system_rows = [score(draw) for draw in chosen]
    noise_rows = [noise_row(name) for name in ("phillips", "gravity", "shaw")]
    print(as_markdown([Table.of(system_rows), Table.of(noise_rows)]))


if __name__ == "__main__":
    main(sys.argv[1:])
