"""Blocks and examples against their targets, on 256 × 256 pixels and 240 views, on one thread.

python benchmarks/imaging.py

ASTRA's CPU methods take part if astra-toolbox is installed.
"""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from timing import medians, seconds

from rsvrg import Problem, solve, solve_many
from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.imaging.learning import example_heads
from rsvrg.imaging.race import NEAR, Trace
from rsvrg.imaging.scan import error, head, measured
from rsvrg.problems import tomography
from rsvrg.render.page import Table, as_markdown

SIDE, VIEWS, EPOCHS, ROUNDS, HEADS = 256, 240, 12, 7, 5
Row = dict[str, str]


def noisy(problem: Problem, epsilon: float = 1e-2) -> Array:
    return measured(problem.matrix, problem.solution, epsilon, generator("benchmark"))


def epoch_rows(problem: Problem) -> Iterator[Row]:
    """Through `solve`, so with its checks of the residual."""
    y, x = noisy(problem), problem.solution

    def per_epoch(follow: Callable[[Trace], Trace]) -> float:
        (first, start, _), *_, (last, end, _) = follow(Trace(x)).rows[:EPOCHS]
        return (end - start) / (last - first)

    follows = {"CGLS": partial(Trace.follow_cgls, problem=problem, y=y)} | {
        name: partial(Trace.follow, problem=problem, y=y, method=name.lower(), max_epochs=EPOCHS)
        for name in ("SGD", "SVRG")
    }
    times = medians({name: partial(per_epoch, one) for name, one in follows.items()}, ROUNDS)
    for name, time in times.items():
        yield {
            "an epoch": name,
            "ms": f"{1e3 * time:.0f}",
            "over CGLS": f"{time / times['CGLS']:.2f}",
        }


def astra_projector() -> tuple[Any, int]:
    """The module, and a projector with the geometry of `tomography`, in units of pixels."""
    import astra

    angles, offsets = tomography.geometry(SIDE, VIEWS)
    rays = astra.create_proj_geom("parallel", 1.0, len(offsets), angles)
    return astra, astra.create_projector("line", rays, astra.create_vol_geom(SIDE, SIDE))


def follow_astra(trace: Trace, y: Array, name: str, **options: Any) -> Trace:
    astra, projector = astra_projector()
    rays = astra.projector.projection_geometry(projector)
    data = astra.data2d.create("-sino", rays, y.reshape(VIEWS, -1) * SIDE / 2)
    image = astra.data2d.create("-vol", astra.projector.volume_geometry(projector))
    ids = {"ProjectorId": projector, "ProjectionDataId": data, "ReconstructionDataId": image}
    algorithm = astra.algorithm.create(astra.astra_dict(name) | ids | {"option": options})
    # ART counts rays and SART views. FBP has one step.
    steps, epochs = {"ART": len(y), "SART": VIEWS}.get(name, 1), 1 if name == "FBP" else EPOCHS
    for epoch in range(1, epochs + 1):
        astra.algorithm.run(algorithm, steps)
        if trace(epoch, astra.data2d.get(image).ravel().astype(float)):
            break
    astra.clear()
    return trace


def race_rows(problem: Problem) -> Iterator[Row]:
    y, x = noisy(problem), problem.solution
    goal = NEAR * Trace(x).follow_cgls(problem, y).least
    ours = partial(Trace.follow, problem=problem, y=y)
    follows: dict[str, Callable[[Trace], Trace]] = {
        "CGLS": partial(Trace.follow_cgls, problem=problem, y=y),
        "SGD": ours,
        "SGD, f = 0.5": partial(ours, step_factor=0.5),
        "SGD, f = 1": partial(ours, step_factor=1.0),
        "SVRG": partial(ours, method="svrg"),
    }
    if find_spec("astra"):
        theirs = partial(follow_astra, y=y)
        follows |= {f"ASTRA's {one}": partial(theirs, name=one) for one in ("FBP", "CGLS", "SIRT")}
        for relaxation in (0.1, 0.25, 0.5, 0.75, 1.0):
            for name, order in (("SART", {"ProjectionOrder": "random"}), ("ART", {})):
                tuned = partial(theirs, name=name, Relaxation=relaxation, **order)
                follows[f"ASTRA's {name}, relaxed by {relaxation:g}"] = tuned
    traces: dict[str, Trace] = {}

    def time(name: str) -> float:
        if name not in traces or traces[name].least <= goal:  # a miss is not repeated
            traces[name] = follows[name](Trace(x, lambda found: found <= goal))
        return traces[name].rows[-1][1] if traces[name].least <= goal else np.nan

    times = medians({name: partial(time, name) for name in follows}, ROUNDS)
    best = min((t for name, t in times.items() if "ASTRA" in name and t > 0), default=np.nan)
    for name, found in times.items():
        row = {f"to the error {goal:.3f}": name, "error": f"{traces[name].least:.3f}"}
        row["epochs"] = f"{traces[name].rows[-1][0]:g}"
        ratios = {"seconds": found, "over CGLS": found / times["CGLS"], "over ASTRA": found / best}
        yield row | {key: f"{value:.2f}" for key, value in ratios.items() if value > 0}


def growth_rows() -> Iterator[Row]:
    problems = {side: tomography.make(side, VIEWS) for side in (SIDE // 2, SIDE, 2 * SIDE)}
    fixed: dict[str, Any] = {"method": "svrg", "max_epochs": 6, "tolerance": 0}
    runs = {
        side: partial(solve, one.matrix, noisy(one), blocks=one.groups, **fixed)
        for side, one in problems.items()
    }
    times = medians({side: partial(seconds, run) for side, run in runs.items()}, ROUNDS)
    for side, run in runs.items():
        tracemalloc.start()
        run()
        A, peak = problems[side].matrix, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield {
            "6 epochs of SVRG": f"{side} × {side}",
            "entries": f"{A.nnz:.2g}",
            "seconds": f"{times[side]:.2f}",
            "MB of A": f"{(A.data.nbytes + A.indices.nbytes) / 1e6:.0f}",
            "MB beside A": f"{peak / 1e6:.1f}",
        }


def example_rows(problem: Problem) -> Iterator[Row]:
    A, rng, examples = problem.matrix, generator("benchmark", "heads"), example_heads(SIDE, 0)
    truths = [head(SIDE, rng) for _ in range(HEADS)]
    Y = np.column_stack([measured(A, x, 5e-2, rng) for x in truths])
    best = [Trace(x).follow_cgls(problem, y).least for x, y in zip(truths, Y.T, strict=True)]
    for name, method in (("the default", None), ("rSVRG's limit", "tsvd")):
        found = solve_many(A, Y, examples=examples, method=method)
        ratios = np.array([error(one.x, x) for one, x in zip(found, truths, strict=True)]) / best
        yield {
            f"examples, on {HEADS} heads": name,
            "error over CGLS's best": f"{ratios.mean():.2f}",
            "at worst": f"{ratios.max():.2f}",
        }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    scan = tomography.make(SIDE, VIEWS)
    for rows in (epoch_rows(scan), race_rows(scan), growth_rows(), example_rows(scan)):
        print(as_markdown([Table.of(rows)]), flush=True)
