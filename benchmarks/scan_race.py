"""Race `rsvrg.solve` against other programs on scans, with x ≥ 0 and total variation.

    python benchmarks/scan_race.py [SCAN.npz AXIS [PICTURE.png]]

The arguments are those of `scan.py`, and without them that scan is simulated. An image's *score* is
the relative error with which it predicts every fourth view, which no solver sees.

A time runs from the call to the first image that reaches the goal. It includes all that a program
does with the matrix, but not building that matrix. ASTRA and svmbir take part if installed. Each
line of the table has a target, which is the most that its ratio should be.
"""

import math
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import islice
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from numpy.linalg import norm
from scan import SIDE, measured_scan, simulated_scan
from scan_peers import astra_iterates, by_svmbir, fista
from scipy import sparse
from threadpoolctl import threadpool_limits
from timing import Timer, medians, peak_bytes, seconds

from rsvrg import solve
from rsvrg.arrays import Array, Flags
from rsvrg.draws.streams import generator
from rsvrg.imaging.race import NEAR
from rsvrg.imaging.scan import cgls_iterates, error, measured, scanner, views
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.problems import tomography
from rsvrg.render import style
from rsvrg.render.page import Table, as_markdown

ROUNDS = 7
THREADS = 2
EPSILON = 1e-2
RELAXATIONS = (0.25, 0.5, 0.75, 1.0)  # ASTRA's SART is tried with each, and its quickest counts.
MOST_EPOCHS = 150  # for a program to reach a goal
SART_EPOCHS = 8
SART_TRIES = 4
SART_GOAL = 0.0175  # for the measured tooth; another scan gets NEAR times the best score with x ≥ 0
FEW_VIEWS_STRIDE = 8
CGLS_STEPS = 1000  # the time allowed for few views
EPOCHS = 20  # An epoch is timed over so many.

NONNEGATIVE: dict[str, Any] = {"bounds": (0, None)}
WITH_TV: dict[str, Any] = NONNEGATIVE | {"penalty": "tv", "shape": (SIDE, SIDE)}

Score = Callable[[Array], float]
Row = dict[str, str]


@dataclass(frozen=True)
class Scan:
    """The views that a solver gets, and the score of its image."""

    A: sparse.csr_array
    sinogram: Array
    angles: Array
    score: Score


class Clock:
    """A callback that notes when x first reaches a goal. It stands still while it scores."""

    def __init__(self, score: Score, goal: float) -> None:
        self.seconds = math.inf
        self._score = score
        self._goal = goal
        self._start = perf_counter()

    def __call__(self, epoch: float, x: Array) -> bool:
        paused_at = perf_counter()
        if self._score(x) <= self._goal:
            self.seconds = paused_at - self._start
            return True
        self._start += perf_counter() - paused_at
        return False


@contextmanager
def on_threads(threads: int) -> Iterator[None]:
    with patch.dict(os.environ, OMP_NUM_THREADS=str(threads)):
        yield


def time_solve(scan: Scan, goal: float, threads: int, **keywords: Any) -> float:
    clock = Clock(scan.score, goal)
    with on_threads(threads):
        solve(scan.A, scan.sinogram, callback=clock, max_epochs=MOST_EPOCHS, **keywords)
    return clock.seconds


def time_peer(start: Callable[[], Any], score: Score, goal: float, limit: int) -> float:
    clock = Clock(score, goal)
    with closing(start()) as iterates:
        for epoch, x in enumerate(islice(iterates, limit)):
            if clock(epoch, x):
                break
    return clock.seconds


def best_score(iterates: Iterable[Array], score: Score) -> float:
    return min(map(score, islice(iterates, MOST_EPOCHS)))


def race_row(title: str, scan: Scan, goal: float, peer: Timer, **keywords: Any) -> Row:
    timers: dict[str, Timer] = {
        "peer": peer,
        "one": partial(time_solve, scan, goal, 1, **keywords),
        "ours": partial(time_solve, scan, goal, THREADS, **keywords),
    }
    times = medians(timers, ROUNDS)
    ratios = {name: time / times["peer"] for name, time in times.items()}
    return {
        "race": f"{title}, to {goal:.4f}",
        "peer": f"{times['peer']:.3f} s",
        "ours": f"{times['ours']:.3f} s",
        "ratio": f"{ratios['ours']:.2f}",
        "target": "0.5",
        "ratio on one thread": f"{ratios['one']:.2f}",
    }


def quickest_sart(scan: Scan, goal: float, projector: str, unit: float, **options: Any) -> Timer:
    """`unit` is the side of a pixel in the units of the scan's matrix."""
    timers = []
    for relaxation in RELAXATIONS:
        settings = {"ProjectionOrder": "random", "Relaxation": relaxation, **options}
        sinogram = scan.sinogram / unit
        start = partial(astra_iterates, "SART", sinogram, scan.angles, SIDE, projector, **settings)
        timers.append(partial(time_peer, start, scan.score, goal, SART_EPOCHS))
    # The order of its views is random, and a step that only sometimes gets there should not win.
    worst_times = [max(timer() for _ in range(SART_TRIES)) for timer in timers]
    return timers[int(np.argmin(worst_times))]


def phantom_rows() -> Iterator[Row]:
    """The scan of `make imaging`, without bounds. Here the score is the true error."""
    problem = scanner(SIDE)
    y = measured(problem.matrix, problem.solution, EPSILON, generator("benchmark"))
    angles, _ = tomography.geometry(SIDE, views(SIDE))
    score = partial(error, truth=problem.solution)
    scan = Scan(problem.matrix, y.reshape(len(angles), -1), angles, score)

    cgls = partial(cgls_iterates, scan.A, y)
    goal = NEAR * best_score(cgls(), score)
    peers: dict[str, Timer] = {"CGLS": partial(time_peer, cgls, score, goal, MOST_EPOCHS)}
    if find_spec("astra"):
        peers["ASTRA's SART"] = quickest_sart(scan, goal, "line", unit=2 / SIDE)
    for name, peer in peers.items():
        for method in ("sgd", "svrg"):
            yield race_row(f"phantom, {method} against {name}", scan, goal, peer, method=method)


def bounded_rows(scan: Scan, is_measured: bool) -> Iterator[Row]:
    if find_spec("astra"):
        x = solve(scan.A, scan.sinogram, **NONNEGATIVE).x
        goal = SART_GOAL if is_measured else NEAR * scan.score(x)
        peer = quickest_sart(scan, goal, "linear", unit=1, MinConstraint=0)
        yield race_row("x ≥ 0, against ASTRA's SART", scan, goal, peer, **NONNEGATIVE)


def total_variation_rows(scan: Scan, strength: float) -> Iterator[Row]:
    keywords = WITH_TV | {"strength": strength}
    start = partial(fista, scan.A, scan.sinogram.ravel(), SIDE, strength)
    goal = NEAR * best_score(start(), scan.score)
    peer = partial(time_peer, start, scan.score, goal, MOST_EPOCHS)
    yield race_row(f"TV at {strength:.2g}, against FISTA", scan, goal, peer, **keywords)

    if find_spec("svmbir"):
        with tempfile.TemporaryDirectory() as cache:
            for threads in (1, THREADS):
                run = partial(by_svmbir, scan.sinogram, scan.angles, cache, threads)
                goal = scan.score(run())
                title = f"TV at {strength:.2g}, against svmbir on {threads} of the threads"
                yield race_row(title, scan, goal, partial(seconds, run), **keywords)


def few_view_rows(scan: Scan) -> Iterator[Row]:
    """Whole calls with no strength, against CGLS at its best and against the time of its steps."""
    y = scan.sinogram.ravel()
    least = best_score(cgls_iterates(scan.A, y), scan.score)

    def run_cgls() -> None:
        cgls = ConjugateGradients(scan.A, y)
        for _ in range(CGLS_STEPS):
            cgls.step()

    for name, keywords, target in (("x ≥ 0", NONNEGATIVE, 0.55), ("TV", WITH_TV, 0.42)):
        run = partial(solve, scan.A, scan.sinogram, **keywords)
        times = medians({"ours": partial(seconds, run), "cgls": partial(seconds, run_cgls)}, 3)
        score = scan.score(run().x)
        title = f"{len(scan.angles)} views, {name}"
        yield ratio_row(f"{title}: score", least, score, target, "{:.4f}")
        yield ratio_row(f"{title}: time", times["cgls"], times["ours"], 1, "{:.2f} s")


def ratio_row(title: str, peer: float, ours: float, target: float, form: str) -> Row:
    return {
        "race": title,
        "peer": form.format(peer),
        "ours": form.format(ours),
        "ratio": f"{ours / peer:.2f}",
        "target": f"{target:.2g}",
    }


def thread_rows(scan: Scan, strength: float) -> Iterator[Row]:
    """The time of an epoch on two threads, with that on one as its peer."""

    def time_epoch(threads: int, keywords: dict[str, Any]) -> float:
        times = []
        with on_threads(threads):
            solve(
                scan.A,
                scan.sinogram,
                callback=lambda *_: times.append(perf_counter()),
                max_epochs=EPOCHS,
                tolerance=0,
                **keywords,
            )
        return 1e3 * (times[-1] - times[0]) / (len(times) - 1)

    calls: dict[str, dict[str, Any]] = {
        "20 blocks": {"blocks": 20},
        "a block for each view": {"method": "sgd"},
        "x ≥ 0": NONNEGATIVE,
        "TV": WITH_TV | {"strength": strength},
    }
    for name, keywords in calls.items():
        rounds = [(time_epoch(1, keywords), time_epoch(THREADS, keywords)) for _ in range(ROUNDS)]
        alone, together = np.median(rounds, axis=0)
        row = ratio_row(f"an epoch, {name}", alone, together, 1 / 1.5, "{:.1f} ms")
        # A virtual machine moves its cores about, which makes the gain vary from round to round.
        ratios = [on_two / on_one for on_one, on_two in rounds]
        yield row | {"ratio": f"{row['ratio']} ({min(ratios):.2f} to {max(ratios):.2f})"}


def growth_rows() -> Iterator[Row]:
    """Twice the side against the side itself. The target is the ratio of their entries."""
    entries = []
    runs = []
    for side in (SIDE, 2 * SIDE):
        problem = tomography.make(side, views(SIDE))
        y = measured(problem.matrix, problem.solution, EPSILON, generator("benchmark"))
        keywords: dict[str, Any] = {**WITH_TV, "shape": (side, side), "strength": 0.1 / side}
        sinogram = y.reshape(views(SIDE), -1)
        runs.append(
            partial(solve, problem.matrix, sinogram, max_epochs=EPOCHS, tolerance=0, **keywords)
        )
        entries.append(problem.matrix.nnz)

    target = entries[1] / entries[0]
    times = medians({size: partial(seconds, run) for size, run in enumerate(runs)}, 3)
    small, large = (peak_bytes(run) / 1e6 for run in runs)
    title = f"{2 * SIDE} × {2 * SIDE}, {EPOCHS} epochs with TV"
    yield ratio_row(f"{title}: time", times[0], times[1], target, "{:.2f} s")
    yield ratio_row(f"{title}: memory beside A", small, large, target, "{:.0f} MB")


def view(angle: float) -> sparse.csr_array:
    """Each pixel is shared between the two cells that are nearest to its shadow."""
    offsets = np.arange(SIDE) - (SIDE - 1) / 2
    across, up = (axis.ravel() for axis in np.meshgrid(offsets, -offsets))
    shadows = across * np.cos(angle) + up * np.sin(angle) - offsets[0]
    (pixels,) = np.nonzero((shadows >= 0) & (shadows < SIDE - 1))
    cells = np.floor(shadows[pixels]) + np.array([[0], [1]])
    shares = 1 - abs(cells - shadows[pixels])
    places = (cells.ravel().astype(np.int32), np.tile(pixels, 2).astype(np.int32))
    return sparse.csr_array((shares.ravel(), places), shape=(SIDE, SIDE**2))


def make_scans(sinogram: Array, angles: Array) -> tuple[Scan, Scan]:
    """A scan of all views that are not scored, and one of a few of them."""
    numbers = np.arange(len(angles))
    unseen = numbers % 4 == 2
    unseen_A = sparse.vstack([view(angle) for angle in angles[unseen]], format="csr")
    unseen_y = sinogram[unseen].ravel()

    def score(x: Array) -> float:
        return float(norm(unseen_A @ x - unseen_y) / norm(unseen_y))

    def scan_of(chosen: Flags) -> Scan:
        A = sparse.vstack([view(angle) for angle in angles[chosen]], format="csr")
        return Scan(A, sinogram[chosen], angles[chosen], score)

    return scan_of(~unseen), scan_of(numbers % FEW_VIEWS_STRIDE == 0)


def picture(scans: Iterable[Scan]) -> Figure:
    """What `solve` returns by itself, with a row for each scan."""
    calls: dict[str, dict[str, Any]] = {
        "SGD": {"method": "sgd"},
        "x ≥ 0": NONNEGATIVE,
        "TV and x ≥ 0": WITH_TV,
    }
    figure, axes = style.panels(2, len(calls), height=2.4)
    for row_axes, scan in zip(axes, scans, strict=True):
        images = {name: solve(scan.A, scan.sinogram, **call).x for name, call in calls.items()}
        for ax, (name, x) in zip(row_axes, images.items(), strict=True):
            white = images["x ≥ 0"].max()
            ax.imshow(x.reshape(SIDE, SIDE), cmap="gray", vmin=0, vmax=white)
            ax.set_title(f"{len(scan.angles)} views, {name}: {scan.score(x):.4f}")
            ax.set_axis_off()
    return figure


def main(arguments: list[str]) -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1, user_api="blas")

    if arguments:
        readings, degrees = measured_scan(path=arguments[0], axis=int(arguments[1]))
    else:
        readings, degrees = simulated_scan()
    scan, few_views = make_scans((readings[:, ::2] + readings[:, 1::2]) / 2, np.radians(degrees))
    strength = solve(scan.A, scan.sinogram, **WITH_TV).strength
    assert strength is not None

    races = [
        *phantom_rows(),
        *bounded_rows(scan, is_measured=bool(arguments)),
        *total_variation_rows(scan, strength),
    ]
    print(as_markdown([Table.of(races)]), flush=True)
    with on_threads(THREADS):
        others = [*few_view_rows(few_views), *thread_rows(scan, strength), *growth_rows()]
    print(as_markdown([Table.of(others)]))
    style.save(picture([scan, few_views]), arguments[2:])


if __name__ == "__main__":
    main(sys.argv[1:])
