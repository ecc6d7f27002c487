"""Score `rsvrg.solve`, with no options, on the everyday systems in everyday.py.

The *ratio* of a case is the error of `solve` divided by that of the best truncation in hindsight.
An answer is *wrong* if its ratio is over 10, and *silent* if it has no warning. A warning is
*needless* if the ratio is under 2. The notice that a regression was truncated is counted apart,
since it is given however good the answer is.

The targets for each collection of 630 cases are a geometric mean of 1.2 for the ratio, at most 10
wrong answers of which at most 5 are silent, and at most 30 needless warnings.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from everyday import COLLECTIONS, Collection, grid
from numpy.linalg import norm
from numpy.random import Generator
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from rsvrg import solve_many
from rsvrg.arrays import Array
from rsvrg.linalg.svd import full_svd
from rsvrg.render.page import Table, as_markdown

NEGLIGIBLE_ERROR = 1e-4  # All relative errors below this count alike.
WRONG_RATIO = 10
GOOD_RATIO = 2
NOTICE = "looks like a regression"


def scores(A: Array, truths: Array, noise_levels: Array, rng: Generator) -> pd.DataFrame:
    """Solve for each column of `truths`, from data with its entry of `noise_levels`."""
    exact = A @ truths
    noise = noise_levels * np.abs(exact).max(axis=0) * rng.normal(size=exact.shape)
    data = exact + noise

    solutions = solve_many(A, data)
    answers = np.column_stack([solution.x for solution in solutions])
    errors = norm(answers - truths, axis=0) / norm(truths, axis=0)
    best_errors = full_svd(A).truncation_errors(data, truths).min(axis=0)

    ratios = errors.clip(min=NEGLIGIBLE_ERROR) / best_errors.clip(min=NEGLIGIBLE_ERROR)
    warned = [bool(solution.warnings) for solution in solutions]
    doubted = [any(NOTICE not in warning for warning in one.warnings) for one in solutions]
    return pd.DataFrame({"ratio": ratios, "warned": warned, "doubted": doubted})


def cases(collection: Collection) -> Iterator[pd.DataFrame]:
    """For each matrix, a table with a row for each true solution and noise level."""
    rng = np.random.default_rng(1)
    for size in collection.sizes:
        for kind, matrices in collection.matrices(size, rng).items():
            for name, A in matrices.items():
                solutions = collection.solutions(grid(A.shape[1]), rng)
                pairs = product(solutions, collection.noise_levels)
                shapes, noise_levels = zip(*pairs, strict=True)
                truths = np.column_stack([solutions[shape] for shape in shapes])

                table = scores(A, truths, np.array(noise_levels), rng)
                yield table.assign(kind=kind, matrix=name, size=size, x=shapes, noise=noise_levels)


def summary(table: pd.DataFrame) -> dict[str, Any]:
    wrong = table[table.ratio > WRONG_RATIO]
    good = table[table.ratio < GOOD_RATIO]
    return {
        "cases": len(table),
        "mean ratio": f"{gmean(table.ratio):.2f}",
        "wrong": len(wrong),
        "of those, silent": sum(~wrong.warned),
        "needless warnings": sum(good.doubted),
        "notices alone": sum(good.warned & ~good.doubted),
    }


def main() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)

    for title, collection in COLLECTIONS.items():
        table = pd.concat(cases(collection))
        groups = [*table.groupby("kind", sort=False), ("all", table)]
        rows = [{title: kind} | summary(group) for kind, group in groups]
        print(as_markdown([Table.of(rows)]))

        wrong = table[table.ratio > WRONG_RATIO]
        print(wrong.round(4).to_string(index=False), end="\n\n")


if __name__ == "__main__":
    main()
