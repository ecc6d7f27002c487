"""Time our kernels beside the literal loop, the peers and the arithmetic bound, on one thread.

Every contestant is timed once in each round, so that a busy machine slows all alike. The tables
give medians over the rounds. Set-up is taken out of every time per step, the peers' too.
"""

import argparse
import statistics
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from time import perf_counter

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits

from rsvrg import make_problem, reference
from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels import stochastic
from rsvrg.linalg.svd import full_svd
from rsvrg.render.page import Table, as_markdown
from rsvrg.study.provenance import blas, cpu

SIZE, INNER, SIDES = 1000, 2000, 5
STEP_FACTORS = {"phillips": 0.25, "gravity": 1.0, "shaw": 1.0}
PROTOCOL_STEPS = 8e10
Timer = Callable[[], float]


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def ours(method: str, rows: Array, data: Array, step: float) -> float:
    steps, stream = 400_000, IndexStream(generator(0), SIZE)
    inner = (INNER,) if method == "svrg" else ()
    iterates = getattr(stochastic, method)(rows, data, step, *inner, stream, [0, steps])
    next(iterates)
    return seconds(lambda: next(iterates)) / steps


def literal(method: str, A: Array, y: Array, step: float) -> float:
    picks, inner = generator(0).integers(SIZE, size=10_000), (INNER,) if method == "svrg" else ()
    iterates = getattr(reference, method)(A, y, step, *inner, picks)
    return seconds(lambda: deque(iterates, 0)) / len(picks)


def per_step(fit: Callable[[int], object]) -> float:
    """From the difference of a long and a short fit, each pass being n steps."""
    return (seconds(lambda: fit(65)) - seconds(lambda: fit(5))) / (60 * SIZE)


def scikit_learn(A: Array, y: Array, step: float) -> float:
    from sklearn.linear_model import SGDRegressor

    model = partial(
        SGDRegressor,
        penalty=None,
        fit_intercept=False,
        tol=None,
        learning_rate="constant",
        eta0=step,
    )
    return per_step(lambda passes: model(max_iter=passes).fit(A, y))


def cyanure(A: Array, y: Array, step: float) -> float:
    from cyanure.estimators import Regression

    model = partial(
        Regression,
        penalty="l2",
        lambda_1=1e-12,
        fit_intercept=False,
        solver="svrg",
        tol=1e-300,
        duality_gap_interval=1000,
        n_threads=1,
        verbose=False,
    )
    return per_step(lambda passes: model(max_iter=passes).fit(A, y))


PEERS = {"scikit-learn": ("sklearn", scikit_learn), "Cyanure": ("cyanure", cyanure)}


def flops_per_step(method: str, width: int) -> float:
    """Of our own formulation, for the five right-hand sides."""
    products = 1 if width == SIZE else 2  # a row of the Gram matrix, or a product and an update
    gradient = SIZE / INNER if method == "svrg" else 0  # one more pass over the rows, once a loop
    return 2 * SIDES * width * (products + gradient)


def timers(name: str) -> Iterator[tuple[tuple[str, ...], Timer]]:
    problem = make_problem(name, SIZE)
    A, spectrum = problem.matrix, full_svd(problem.matrix)
    rows = A if spectrum.rank == SIZE else spectrum.left * spectrum.values
    data = (A @ problem.solution)[:, None] + 0.01 * generator(1).standard_normal((SIZE, SIDES))
    y, step = data[:, 0].copy(), STEP_FACTORS[name] / stochastic.squared_row_norms(A).max()
    yield (name, "rank"), lambda: spectrum.rank
    yield (name, "svd"), lambda: seconds(lambda: full_svd(A))
    for peer, (module, timer) in PEERS.items():
        if find_spec(module):
            yield (name, peer), partial(timer, A, y, step)
    for method in ("sgd", "svrg"):
        yield (name, method, "literal"), partial(literal, method, A, y, step)
        yield (name, method, "single"), partial(ours, method, rows, data[:, :1], step)
        yield (name, method, "sweep"), partial(ours, method, rows, data, step)


def measure(rounds: int) -> dict[tuple[str, ...], float]:
    square = generator(2).standard_normal((1500, 1500))
    contestants = {key: timer for name in STEP_FACTORS for key, timer in timers(name)}
    contestants["dgemm",] = lambda: seconds(partial(np.dot, square, square.copy())) / (2 * 1500**3)
    samples = [{key: timer() for key, timer in contestants.items()} for _ in range(rounds + 1)]
    return {key: statistics.median(row[key] for row in samples[1:]) for key in contestants}


def report(t: dict[tuple[str, ...], float]) -> str:
    def ns(value: float | None) -> str:
        return "–" if value is None else f"{1e9 * value:.{0 if value > 2e-8 else 1}f}"

    single, sweep = [], []
    for name in STEP_FACTORS:
        peers = {peer: t.get((name, peer)) for peer in PEERS}
        fastest = min(filter(None, peers.values()), default=None)
        for method in ("sgd", "svrg"):
            one, five = t[name, method, "single"], t[name, method, "sweep"]
            bound = flops_per_step(method, int(t[name, "rank"])) * t["dgemm",]
            row = {"problem": name, "method": method.upper()}
            single.append(
                row
                | {"NumPy loop": ns(t[name, method, "literal"])}
                | {peer: ns(value) for peer, value in peers.items()}
                | {
                    "ours": ns(one),
                    "fastest peer / ours": f"{fastest / one:.1f}" if fastest else "–",
                }
            )
            sweep.append(
                row
                | {"rank": int(t[name, "rank"]), "ours": ns(five), "bound": ns(bound)}
                | {"ours / bound": f"{five / bound:.1f}", "SVD, ms": f"{1e3 * t[name, 'svd']:.0f}"}
                | {"Gram matrix or layout, ms": f"{1e3 * t[name, 'layout']:.1f}"}
            )
    loaded = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    blocks: list[str | Table] = [
        f"{cpu()}; {' '.join(map(str, blas().values()))}; DGEMM {1e-9 / t['dgemm',]:.0f} GFlop/s.",
        # A peer's old BLAS may not know a new CPU, and then runs slow generic code.
        f"BLAS kernels loaded, the peers' included: {', '.join(sorted(loaded))}.",
        "One right-hand side, ns per step:",
        Table(pd.DataFrame(single)),
        "The 16-cell sweep (five right-hand sides), ns per step, and the set-up that it needs:",
        Table(pd.DataFrame(sweep)),
    ]
    if ("shaw", "scikit-learn") in t:
        step = statistics.mean(t[name, "scikit-learn"] for name in STEP_FACTORS)
        blocks.append(
            f"1/200 of scikit-learn's time for the protocol: {step * PROTOCOL_STEPS / 200:.0f} s."
        )
    return as_markdown(blocks)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    warnings.simplefilter("ignore")  # the peers warn that they have not converged
    for module, _ in PEERS.values():  # loaded first, so that the limit reaches their threads too
        if find_spec(module):
            __import__(module)
    with threadpool_limits(1):
        print(report(measure(parser.parse_args().rounds)))
