"""Score `rsvrg.solve`, with no options, on everyday systems.

A ratio is the error over that of the best truncation in hindsight. The targets for each collection
of 630 are a mean of 1.2, with at most 10 wrong, 5 of them silent, and 30 needless warnings.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from everyday import COLLECTIONS, Collection, grid
from numpy.linalg import norm
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from rsvrg import solve_many
from rsvrg.arrays import Array
from rsvrg.linalg.svd import full_svd
from rsvrg.render.page import Table, as_markdown

EXACT, WRONG, GOOD = 1e-4, 10, 2  # a relative error below which all count alike; two ratios


def scores(A: Array, truth: Array, levels: Array, rng: np.random.Generator) -> pd.DataFrame:
    exact = A @ truth
    data = exact + levels * np.abs(exact).max(axis=0) * rng.normal(size=exact.shape)
    found = solve_many(A, data)
    errors = norm(np.column_stack([one.x for one in found]) - truth, axis=0) / norm(truth, axis=0)
    best = full_svd(A).truncation_errors(data, truth).min(axis=0)
    ratios = errors.clip(min=EXACT) / best.clip(min=EXACT)
    return pd.DataFrame({"ratio": ratios, "warned": [bool(one.warnings) for one in found]})


def cases(collection: Collection) -> Iterator[pd.DataFrame]:
    rng = np.random.default_rng(1)
    for size in collection.sizes:
        for kind, matrices in collection.matrices(size, rng).items():
            for name, A in matrices.items():
                solutions = collection.solutions(grid(A.shape[1]), rng)
                shapes, levels = zip(*product(solutions, collection.levels), strict=True)
                truth = np.column_stack([solutions[shape] for shape in shapes])
                facts = {"kind": kind, "matrix": name, "size": size, "x": shapes, "noise": levels}
                yield scores(A, truth, np.array(levels), rng).assign(**facts)


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    wrong = rows[rows.ratio > WRONG]
    return (
        {"cases": len(rows), "mean ratio": f"{gmean(rows.ratio):.2f}", "wrong": len(wrong)}
        | {"of those, silent": sum(~wrong.warned)}
        | {"needless warnings": sum(rows.warned & (rows.ratio < GOOD))}
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    for title, collection in COLLECTIONS.items():
        table = pd.concat(cases(collection))
        groups = [*table.groupby("kind", sort=False), ("all", table)]
        print(as_markdown([Table.of({title: kind} | summary(rows) for kind, rows in groups)]))
        print(table[table.ratio > WRONG].round(4).to_string(index=False), end="\n\n")
