"""Try an operator that is learned from example heads, on heads and on images of other kinds."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.draws.streams import generator
from rsvrg.errors import SolutionWarning
from rsvrg.imaging.race import Trace
from rsvrg.imaging.scan import KINDS, error, head, measured, scanner
from rsvrg.problems import Problem
from rsvrg.solving.solve import solve_many

DRAWS = 2  # the number of images of each kind

# The estimators that use the examples, each with the `method` of `solve` that gives it. "rsvrg" is
# rSVRG's limit. "covariance" is the default: the best linear estimator for the examples' mean and
# covariance.
ESTIMATORS = {"rsvrg": "tsvd", "covariance": None}


@dataclass(frozen=True)
class _Case:
    """One image, measured at one noise level."""

    kind: str
    draw: int
    epsilon: float
    truth: Array
    y: Array

    @property
    def is_shown(self) -> bool:
        """The figure shows the first image of each kind, at the last noise level."""
        return self.draw == 0 and self.epsilon == IMAGING_EPSILONS[-1]


@dataclass(frozen=True)
class _Estimate:
    x: Array
    truncation: int | None = None
    warned: bool = False


def example_count(side: int) -> int:
    """The number of example heads for an image of `side` × `side` pixels."""
    return 2 * side


def example_heads(side: int, seed: int) -> Array:
    """Draw the example heads, one in each column."""
    rng = generator("imaging", "examples", seed)
    return np.column_stack([head(side, rng) for _ in range(example_count(side))])


def learning(side: int, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Reconstruct images of each kind with the examples, and by CGLS without them.

    Parameters
    ----------
    side : int
        An image has `side` × `side` pixels.
    seed : int
        It selects the examples, the images and the noise.

    Returns
    -------
    table : DataFrame
        A row for each method, image and noise level, with the error, J and whether `solve` warned.
    images : dict of str to array
        The images that the figure shows, named "<kind>/truth" and "<kind>/<method>".
    """
    problem = scanner(side)
    examples = example_heads(side, seed)
    cases = _draw_cases(problem, side, seed)

    estimates = {"cgls": [_best_of_cgls(problem, case) for case in cases]}
    for name, method in ESTIMATORS.items():
        estimates[name] = _solve_with_examples(problem, cases, examples, method)

    rows = []
    images = {}
    for name in estimates:
        for case, estimate in zip(cases, estimates[name], strict=True):
            row = {
                "kind": case.kind,
                "draw": case.draw,
                "epsilon": case.epsilon,
                "method": name,
                "error": error(estimate.x, case.truth),
                "truncation": estimate.truncation,
                "warned": estimate.warned,
            }
            rows.append(row)
            if case.is_shown:
                images[f"{case.kind}/truth"] = case.truth
                images[f"{case.kind}/{name}"] = estimate.x

    table = pd.DataFrame(rows).astype({"truncation": "Int64"})  # This type allows a missing J.
    return table, images


def _draw_cases(problem: Problem, side: int, seed: int) -> list[_Case]:
    cases = []
    for (kind, draw_image), draw in product(KINDS.items(), range(DRAWS)):
        rng = generator("imaging", kind, draw, seed)
        truth = draw_image(side, rng)
        for epsilon in IMAGING_EPSILONS:
            y = measured(problem.matrix, truth, epsilon, rng)
            cases.append(_Case(kind=kind, draw=draw, epsilon=epsilon, truth=truth, y=y))
    return cases


def _best_of_cgls(problem: Problem, case: _Case) -> _Estimate:
    trace = Trace(case.truth).follow_cgls(problem, case.y)
    return _Estimate(trace.best)


def _solve_with_examples(
    problem: Problem, cases: Sequence[_Case], examples: Array, method: str | None
) -> list[_Estimate]:
    data = np.transpose([case.y for case in cases])
    with warnings.catch_warnings(action="ignore", category=SolutionWarning):
        solutions = solve_many(problem.matrix, data, examples=examples, method=method)
    return [
        _Estimate(solution.x, solution.truncation, warned=bool(solution.warnings))
        for solution in solutions
    ]
