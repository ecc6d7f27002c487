"""Time a step of our kernels beside the literal loop and the peers, on one thread.

Set-up is taken out of every time per step, the peers' too.
"""

import argparse
import statistics
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product

import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits
from timing import medians, seconds

from rsvrg import make_problem, reference
from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels import stochastic
from rsvrg.linalg.svd import study_svd
from rsvrg.pipeline.machine import cpu
from rsvrg.render.page import Table, as_markdown

SIZE, LARGE, INNER, SIDES = 1000, 10_000, 2000, 5
STEP_FACTORS = {"phillips": 0.25, "gravity": 1.0, "shaw": 1.0}
PROTOCOL_STEPS = 8e10
Timer = Callable[[], float]


def ours(method: str, rows: Array, data: Array, step: float) -> float:
    """Long enough to pay for many updates of the tail."""
    steps, stream = 4_000_000, IndexStream(generator(0), len(rows))
    inner = (2 * len(rows),) if method == "svrg" else ()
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


def timers(name: str, size: int) -> Iterator[tuple[tuple[str, ...], Timer]]:
    problem = make_problem(name, size)
    A, spectrum = problem.matrix, study_svd(problem.matrix)[0]
    rows = spectrum.left * spectrum.values
    data = (A @ problem.solution)[:, None] + 0.01 * generator(1).standard_normal((size, SIDES))
    y, step = data[:, 0].copy(), STEP_FACTORS[name] / stochastic.squared_row_norms(A).max()
    for method in ("sgd", "svrg"):
        yield (name, method, f"single {size}"), partial(ours, method, rows, data[:, :1], step)
        yield (name, method, f"sweep {size}"), partial(ours, method, rows, data, step)
        if size == SIZE:
            yield (name, method, "literal"), partial(literal, method, A, y, step)
    for peer, (module, timer) in PEERS.items():
        if size == SIZE and find_spec(module):
            yield (name, peer), partial(timer, A, y, step)


def measure(rounds: int) -> dict[tuple[str, ...], float]:
    cases = [*((name, SIZE) for name in STEP_FACTORS), ("phillips", LARGE)]
    return medians({key: timer for case in cases for key, timer in timers(*case)}, rounds)


def report(t: dict[tuple[str, ...], float]) -> str:
    def ns(value: float | None) -> str:
        return "–" if value is None else f"{1e9 * value:.0f}"

    steps, growth = [], []
    for name, method in product(STEP_FACTORS, ("sgd", "svrg")):
        peers = {peer: t.get((name, peer)) for peer in PEERS}
        fastest, one = (
            min(filter(None, peers.values()), default=None),
            t[name, method, f"single {SIZE}"],
        )
        steps.append(
            {
                "problem": name,
                "method": method.upper(),
                "NumPy loop": ns(t[name, method, "literal"]),
            }
            | {peer: ns(value) for peer, value in peers.items()}
            | {"ours": ns(one), "fastest peer / ours": f"{fastest / one:.0f}" if fastest else "–"}
            | {"ours, five sides": ns(t[name, method, f"sweep {SIZE}"])}
        )
    for method, (kind, sides) in product(("sgd", "svrg"), (("single", 1), ("sweep", SIDES))):
        small, large = (t["phillips", method, f"{kind} {size}"] for size in (SIZE, LARGE))
        growth.append(
            {"method": method.upper(), "sides": sides, f"size {SIZE}": ns(small)}
            | {f"size {LARGE}": ns(large), "ratio": f"{large / small:.1f}"}
        )
    loaded = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    blocks: list[str | Table] = [
        # A peer's old BLAS may not know a new CPU, and then runs slow generic code.
        f"{cpu()}. BLAS kernels loaded, the peers' included: {', '.join(sorted(loaded))}.",
        "Nanoseconds per step, for one right-hand side unless stated:",
        Table(pd.DataFrame(steps)),
        "Nanoseconds per step on phillips:",
        Table(pd.DataFrame(growth)),
    ]
    if ("shaw", "scikit-learn") in t:
        step = statistics.mean(t[name, "scikit-learn"] for name in STEP_FACTORS)
        blocks.append(f"scikit-learn would need {step * PROTOCOL_STEPS:.0f} s for 8e10 steps.")
    return as_markdown(blocks)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    warnings.simplefilter("ignore")  # the peers warn that they have not converged
    for module, _ in PEERS.values():  # loaded first, so that the limit reaches their threads too
        if find_spec(module):
            __import__(module)
    with threadpool_limits(1):
        print(report(measure(parser.parse_args().rounds)))
