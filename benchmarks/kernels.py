"""Time a step of our kernels beside a plain NumPy loop and other libraries, on one thread.

No time per step includes the set-up, neither ours nor that of the other libraries.
"""

import argparse
import statistics
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from typing import Any, NamedTuple

from threadpoolctl import threadpool_info, threadpool_limits
from timing import Timer, medians, seconds

from rsvrg import make_problem, reference
from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels import stochastic
from rsvrg.linalg.svd import study_svd
from rsvrg.pipeline.machine import cpu
from rsvrg.render.page import Block, Table, as_markdown

SIZE = 1000
LARGE_SIZE = 10_000
SIDES = 5  # The study runs on so many right-hand sides at once.
METHODS = ("sgd", "svrg")
STEP_FACTORS = {"phillips": 0.25, "gravity": 1.0, "shaw": 1.0}
PROTOCOL_STEPS = 8e10  # In the whole study.

# Our kernels update the slow components of x only now and then (see kernels/tail.py). They are
# timed over enough steps to pay for many of these updates.
KERNEL_STEPS = 4_000_000
NUMPY_STEPS = 10_000
FEW_PASSES = 5
MANY_PASSES = 65


class Case(NamedTuple):
    """What a time per step belongs to."""

    problem: str
    program: str  # "ours", "NumPy loop", or the name of a peer.
    method: str | None = None  # None for a peer, which runs only one method.
    size: int = SIZE
    sides: int = 1


Times = dict[Case, float]


def time_ours(method: str, rows: Array, data: Array, step: float) -> float:
    stream = IndexStream(generator(0), len(rows))
    marks = [0, KERNEL_STEPS]
    if method == "svrg":
        iterates = stochastic.svrg(rows, data, step, 2 * len(rows), stream, marks)
    else:
        iterates = stochastic.sgd(rows, data, step, stream, marks)

    next(iterates)  # The iterate after 0 steps pays for the set-up.
    return seconds(lambda: next(iterates)) / KERNEL_STEPS


def time_numpy_loop(method: str, A: Array, y: Array, step: float) -> float:
    picks = generator(0).integers(len(A), size=NUMPY_STEPS)
    if method == "svrg":
        iterates = reference.svrg(A, y, step, 2 * len(A), picks)
    else:
        iterates = reference.sgd(A, y, step, picks)

    # A deque without room runs through the iterates and keeps none.
    return seconds(lambda: deque(iterates, maxlen=0)) / NUMPY_STEPS


def time_estimator(estimator: Callable[..., Any], A: Array, y: Array) -> float:
    """A peer's time per step. The set-up cancels in the difference of a long and a short fit."""
    long_fit = seconds(lambda: estimator(max_iter=MANY_PASSES).fit(A, y))
    short_fit = seconds(lambda: estimator(max_iter=FEW_PASSES).fit(A, y))
    extra_steps = (MANY_PASSES - FEW_PASSES) * len(A)
    return (long_fit - short_fit) / extra_steps


def time_scikit_learn(A: Array, y: Array, step: float) -> float:
    from sklearn.linear_model import SGDRegressor

    estimator = partial(
        SGDRegressor,
        penalty=None,
        fit_intercept=False,
        tol=None,
        learning_rate="constant",
        eta0=step,
    )
    return time_estimator(estimator, A, y)


def time_cyanure(A: Array, y: Array, step: float) -> float:
    """Cyanure chooses its own step size."""
    from cyanure.estimators import Regression

    estimator = partial(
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
    return time_estimator(estimator, A, y)


# The other libraries, each with its module and its timer. One that is not installed is left out.
PEERS = {"scikit-learn": ("sklearn", time_scikit_learn), "Cyanure": ("cyanure", time_cyanure)}


def timers_for(name: str, size: int) -> Iterator[tuple[Case, Timer]]:
    """The timers for one problem. At the large size, only our kernels are timed."""
    problem = make_problem(name, size)
    A = problem.matrix
    noise = 0.01 * generator(1).standard_normal((size, SIDES))
    data = (A @ problem.solution)[:, None] + noise
    y = data[:, 0].copy()
    step = STEP_FACTORS[name] / stochastic.squared_row_norms(A).max()

    # As in the study, our kernels work in the basis of the right singular vectors.
    spectrum, _ = study_svd(A)
    rows = spectrum.left * spectrum.values

    for method in METHODS:
        for sides in (1, SIDES):
            timer = partial(time_ours, method, rows, data[:, :sides], step)
            yield Case(name, "ours", method, size, sides), timer
        if size == SIZE:
            yield Case(name, "NumPy loop", method), partial(time_numpy_loop, method, A, y, step)

    for peer, (module, time_peer) in PEERS.items():
        if size == SIZE and find_spec(module):
            yield Case(name, peer), partial(time_peer, A, y, step)


def measure(rounds: int) -> Times:
    timers: dict[Case, Timer] = {}
    for name in STEP_FACTORS:
        timers.update(timers_for(name, SIZE))
    timers.update(timers_for("phillips", LARGE_SIZE))
    return medians(timers, rounds)


def nanoseconds(time: float | None) -> str:
    return "–" if time is None else f"{1e9 * time:.0f}"


def step_row(times: Times, problem: str, method: str) -> dict[str, str]:
    """Our time per step beside the others'."""
    ours = times[Case(problem, "ours", method)]
    peers = {peer: times.get(Case(problem, peer)) for peer in PEERS}
    peer_times = [time for time in peers.values() if time]

    row = {
        "problem": problem,
        "method": method.upper(),
        "NumPy loop": nanoseconds(times[Case(problem, "NumPy loop", method)]),
    }
    for peer, time in peers.items():
        row[peer] = nanoseconds(time)
    row["ours"] = nanoseconds(ours)
    row["fastest peer / ours"] = f"{min(peer_times) / ours:.0f}" if peer_times else "–"
    row["ours, five sides"] = nanoseconds(times[Case(problem, "ours", method, sides=SIDES)])
    return row


def growth_row(times: Times, method: str, sides: int) -> dict[str, object]:
    """Our time per step on phillips, at both sizes."""
    small = times[Case("phillips", "ours", method, SIZE, sides)]
    large = times[Case("phillips", "ours", method, LARGE_SIZE, sides)]
    return {
        "method": method.upper(),
        "sides": sides,
        f"size {SIZE}": nanoseconds(small),
        f"size {LARGE_SIZE}": nanoseconds(large),
        "ratio": f"{large / small:.1f}",
    }


def machine() -> str:
    # A peer's old BLAS may not know a new CPU. It then runs slow generic code, which shows here.
    kernels = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    return f"{cpu()}. BLAS kernels loaded, the peers' included: {', '.join(sorted(kernels))}."


def report(times: Times) -> str:
    steps = [step_row(times, name, method) for name, method in product(STEP_FACTORS, METHODS)]
    growth = [growth_row(times, method, sides) for method, sides in product(METHODS, (1, SIDES))]
    blocks: list[Block] = [
        machine(),
        "Nanoseconds per step, for one right-hand side unless stated:",
        Table.of(steps),
        "Nanoseconds per step on phillips:",
        Table.of(growth),
    ]
    if Case("shaw", "scikit-learn") in times:
        step = statistics.mean(times[Case(name, "scikit-learn")] for name in STEP_FACTORS)
        blocks.append(f"scikit-learn would need {step * PROTOCOL_STEPS:.0f} s for 8e10 steps.")
    return as_markdown(blocks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # The peers warn that they have not converged.

    # The peers are loaded first, so that the limit on threads applies to their libraries too.
    for module, _ in PEERS.values():
        if find_spec(module):
            import_module(module)
    with threadpool_limits(1):
        print(report(measure(options.rounds)))


if __name__ == "__main__":
    main()
