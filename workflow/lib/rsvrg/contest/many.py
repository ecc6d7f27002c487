"""Many right-hand sides on one matrix, so that the SVD's cost is shared."""

from time import perf_counter

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.contest.case import MAX_EPOCHS, TOLERANCE
from rsvrg.contest.clock import Clock
from rsvrg.contest.race import EPSILON
from rsvrg.draws.streams import generator
from rsvrg.methods import Task, load_method
from rsvrg.methods.contract import Runner
from rsvrg.problems import Problem

SIDES = 100
TOGETHER = "cgls_together"


def many_sides(name: str, problem: Problem, step_factor: float, seed: int) -> pd.DataFrame:
    """Mean error and total seconds, with δ known and the discrepancy principle for all."""
    clock, exact = Clock(problem.matrix), problem.matrix @ problem.solution
    noise = generator(name, "many", seed).standard_normal((len(exact), SIDES))
    noise *= EPSILON * np.abs(exact).max()
    data, deltas = exact[:, None] + noise, norm(noise, axis=0)
    clock.load_kernels(data[:, 0])
    spectral = {"truncation": "discrepancy", "svd": "randomized" if clock.falls else "exact"}
    iterative = {"max_epochs": MAX_EPOCHS, "tolerance": TOLERANCE, "step_factor": step_factor}
    rows, tsvd, rsvrg, cgls = [], *map(load_method, ("tsvd", "rsvrg", "cgls"))
    times: list[float] = []

    def watch(_: float, seconds: float, __: Array) -> None:
        times.append(seconds)

    for number, (y, delta) in enumerate(zip(data.T, deltas, strict=True)):
        times.clear()
        limit, seconds = clock.solve(y, tsvd, None, not number, noise_level=delta, **spectral)
        iterated, _ = clock.solve(
            y, rsvrg, watch, False, noise_level=delta, **spectral, **iterative
        )
        alone, own = clock.solve(y, cgls, noise_level=delta, max_epochs=MAX_EPOCHS)
        rows += [
            ("tsvd", limit.x, seconds),
            ("rsvrg", iterated.x, seconds + float(np.ptp(times or [0]))),
        ]
        rows.append(("cgls", alone.x, own))
    start = perf_counter()
    found = _cgls_together(clock, data, deltas)
    share = (perf_counter() - start) / SIDES
    rows += [(TOGETHER, x, share) for x in found.T]
    table = pd.DataFrame(
        {"problem": name, "method": method, "seconds": seconds}
        | {"error": norm(x - problem.solution) / norm(problem.solution)}
        for method, x, seconds in rows
    )
    totals = table.groupby(["problem", "method"], sort=False).agg(
        {"error": "mean", "seconds": "sum"}
    )
    return totals.reset_index().assign(sides=SIDES)


def _cgls_together(clock: Clock, data: Array, deltas: Array) -> Array:
    """All columns in one pass over the matrix, each kept where it first fits."""
    method, A = load_method("cgls"), clock.matrix
    found, waiting = np.zeros((A.shape[1], SIDES)), np.ones(SIDES, bool)
    for x in Runner(method, Task(A, data, generator(0), 1.0, deltas)).iterates(range(MAX_EPOCHS)):
        found[:, waiting] = x[:, waiting]
        waiting &= norm(A @ x - data, axis=0) > method.discrepancy_factor * deltas
        if not waiting.any():
            break
    return found
