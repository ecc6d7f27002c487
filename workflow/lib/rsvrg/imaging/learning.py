"""An operator learned from example heads, on heads and on images of other kinds."""

import warnings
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
from rsvrg.solving.solve import solve_many

DRAWS = 2  # images of each kind
ESTIMATORS = {"rsvrg": "tsvd", "covariance": None}  # with the `method` that gives each


def example_count(side: int) -> int:
    return 2 * side


def example_heads(side: int, seed: int) -> Array:
    rng = generator("imaging", "examples", seed)
    return np.column_stack([head(side, rng) for _ in range(example_count(side))])


def learning(side: int, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each image, noise level and method, and the images that are shown."""
    problem, examples = scanner(side), example_heads(side, seed)
    cases, truths, data = [], [], []
    for (kind, make), draw in product(KINDS.items(), range(DRAWS)):
        truth = make(side, rng := generator("imaging", kind, draw, seed))
        for epsilon in IMAGING_EPSILONS:
            cases.append({"kind": kind, "draw": draw, "epsilon": epsilon})
            truths.append(truth)
            data.append(measured(problem.matrix, truth, epsilon, rng))
    pairs = zip(truths, data, strict=True)
    found: dict[str, list[tuple[Array, int | None, bool]]]
    found = {"cgls": [(Trace(x).follow_cgls(problem, y).best, None, False) for x, y in pairs]}
    for name, method in ESTIMATORS.items():
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            solved = solve_many(
                problem.matrix, np.transpose(data), examples=examples, method=method
            )
        found[name] = [(one.x, one.truncation, bool(one.warnings)) for one in solved]
    rows, images = [], dict[str, Array]()
    for name, answers in found.items():
        for case, truth, (x, J, warned) in zip(cases, truths, answers, strict=True):
            scores = {"error": error(x, truth), "truncation": J, "warned": warned}
            rows.append(case | {"method": name} | scores)
            if (case["draw"], case["epsilon"]) == (0, IMAGING_EPSILONS[-1]):
                images |= {f"{case['kind']}/truth": truth, f"{case['kind']}/{name}": x}
    return pd.DataFrame(rows).astype({"truncation": "Int64"}), images
