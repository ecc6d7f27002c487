"""What a job will need, from its problem's shape. Times are those of docs/performance.md."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from rsvrg.arrays import MAX_ENTRIES
from rsvrg.config.holding import Holding
from rsvrg.config.settings import ProblemSettings
from rsvrg.errors import InputError
from rsvrg.linalg.svd import FULL_SVD_SIZE
from rsvrg.methods import Method
from rsvrg.pipeline.storage import load

# A job's Python, with Numba if it compiles, and the two Snakemake processes in every cluster job.
BASE_MB = 1000
SLOWER, LEAST_MINUTES = 3, 10  # a cluster's core may be this much slower
LIGHT_SECONDS, LIGHT_MB = 20, 1000  # a quick method's run up to here stays on the login node
FLOPS, BANDWIDTH = 3e10, 1.5e10  # flop/s in matrix products; bytes/s in a pass over a matrix
EARLY_END = 50_000  # steps on a scan's blocks, or on the whole of it
# Each problem's numerical rank and about its largest J, at any size. Others may have full rank.
KNOWN = {
    "baart": (14, 8),
    "deriv2": (math.inf, 32),
    "foxgood": (48, 8),
    "gravity": (48, 16),
    "heat": (math.inf, 64),
    "phillips": (math.inf, 16),
    "shaw": (24, 8),
}
PARTIAL_RANK = {"phillips": 512}  # the rank at which a large problem's partial SVD ends
HEAD = {"phillips": 128, "gravity": 24, "heat": 128, "deriv2": 400}  # the columns not lagged


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0.0  # beyond BASE_MB

    @property
    def request_mb(self) -> int:
        return math.ceil(BASE_MB + self.megabytes)

    @property
    def request_minutes(self) -> int:
        return max(LEAST_MINUTES, math.ceil(SLOWER * self.seconds / 60))

    @property
    def is_light(self) -> bool:
        return self.seconds <= LIGHT_SECONDS and self.megabytes <= LIGHT_MB


LIGHT, SEARCH = Cost(2), Cost(40)


@dataclass(frozen=True)
class Shape:
    problem: str
    rows: int
    columns: int
    rank: int  # the triplets that the SVD stores
    kept: int  # J

    @property
    def entries(self) -> int:
        return self.rows * self.columns

    @property
    def megabytes(self) -> float:
        return 8e-6 * self.entries

    @property
    def sparse_entries(self) -> float:
        """As in a scan, where a ray meets about one row of pixels."""
        return min(self.rows * math.sqrt(self.columns), MAX_ENTRIES / 2)

    @property
    def svd_megabytes(self) -> float:
        return 8e-6 * (self.rows + self.columns) * self.rank


def shape_of(problem: str, settings: ProblemSettings) -> Shape:
    """Estimate a problem's shape from its settings, before anything has been computed."""
    holding = Holding.of(problem, settings)
    n, m = holding.rows, holding.columns
    rank, kept = (int(min(n, m, count)) for count in KNOWN.get(problem, (n, n)))
    if min(n, m) > FULL_SVD_SIZE:
        rank = PARTIAL_RANK.get(problem, rank)
    kept = settings.truncation if isinstance(settings.truncation, int) else kept
    return Shape(problem, n, m, rank, kept)


def measured(shape: Shape, results: str) -> Shape:
    """Replace an assumed rank and J by the true ones, once earlier jobs have found them."""
    if shape.problem in KNOWN:
        return shape
    svd, levels = (Path(results, stage, f"{shape.problem}.npz") for stage in ("svd", "truncation"))
    with suppress(InputError):
        shape = replace(shape, rank=len(load(svd, "values")[0]))
        shape = replace(shape, kept=int(load(levels, "truncation")[0].max()))
    return shape


def problem(shape: Shape) -> Cost:
    if shape.entries > MAX_ENTRIES:
        return Cost(0.5 + 3e-7 * shape.sparse_entries, 36e-6 * shape.sparse_entries)
    return Cost(0.5 + 6e-8 * shape.entries, 5 * shape.megabytes)


def svd(shape: Shape) -> Cost:
    side = min(shape.rows, shape.columns)
    if side > max(FULL_SVD_SIZE, shape.rank) and shape.problem in KNOWN:  # a partial SVD
        flops = 30 * shape.entries * shape.rank
        return Cost(2 + flops / FLOPS, 2 * shape.megabytes + 6 * shape.svd_megabytes)
    return Cost(0.5 + 10 * shape.entries * side / FLOPS, 9 * shape.megabytes)


def cells(shape: Shape) -> Cost:
    if shape.entries > MAX_ENTRIES:
        return Cost(0.5 + 2e-8 * shape.sparse_entries, 24e-6 * shape.sparse_entries)
    return Cost(0.5 + 2e-8 * shape.entries, 2 * (shape.megabytes + shape.svd_megabytes))


def truncation(shape: Shape) -> Cost:
    return Cost(0.5, 2 * shape.svd_megabytes)


def contest(shape: Shape) -> Cost:
    whole = svd(replace(shape, rank=min(shape.rows, shape.columns)))
    posteriors = 30  # seconds for some 800 right-hand sides, at any size
    return Cost(posteriors + 10 * whole.seconds + 1e-5 * shape.entries, 25 * shape.megabytes)


def imaging(side: int, learns: bool) -> Cost:
    """Its matrix and its examples both have a few times side³ entries."""
    return Cost(3 + (1e-5 if learns else 3e-6) * side**3, (2e-4 if learns else 6e-5) * side**3)


def run_without_svd(
    shape: Shape, holding: Holding, method: Method, max_epochs: float, cells: int
) -> Cost:
    """The cost of a run job on the matrix as the problem made it."""
    entries = shape.sparse_entries if holding.sparse else shape.entries
    epochs = min(max_epochs, method.study_epochs)
    if holding.ends_early(method):  # at low noise, twice the epochs to the least error
        epochs = min(epochs, EARLY_END / (method.row_sampler.blocks or 1))
    sides = 2 if method.linear and not holding.fits else 5 if method.linear else cells
    per_entry = 4e-9 * sides if holding.sparse else 16 / BANDWIDTH + 4 * sides / FLOPS
    seconds = epochs * (2e-5 * (method.row_sampler.blocks or 1) + entries * per_entry)
    return Cost(1 + seconds, 32e-6 * entries)


def run(
    shape: Shape,
    method: Method,
    max_epochs: float,
    cells: int,
    lengths: Sequence[int],
    loads_matrix: bool = False,
) -> Cost:
    """The cost of a run job. `lengths` holds the steps of each cell that is replayed."""
    narrow = method.truncated or method.linear
    width = shape.kept if method.truncated else shape.rank if narrow else shape.columns
    epochs = min(max_epochs, method.study_epochs)
    sides, own = (5 if method.linear else cells), cells - len(lengths)
    # Each J has a sweep of its own, which mostly ends early.
    sweeps = min(own, 3 if method.truncated else 1)
    if method.runs_on_kernels:
        if narrow:
            width = min(width, HEAD.get(shape.problem, width))
        steps = epochs * shape.rows
        seconds = sweeps * steps * _step_seconds(width, shape.rows, sides)
        seconds += sum(min(steps, K) for K in lengths) * _step_seconds(width, shape.rows, 1)
    elif method.has_closed_form():
        seconds = 2e4 * (shape.rows + width) * shape.rank / FLOPS
    elif method.stochastic:  # a Python call for each step
        seconds = sweeps * epochs * shape.rows * (5e-6 + 2e-9 * width * sides)
    else:
        per_entry = 16 / BANDWIDTH + 4 * sides / FLOPS
        seconds = sweeps * epochs * (1e-5 + shape.rows * width * per_entry)
    matrices = 3 * shape.megabytes * (loads_matrix or not narrow)
    return Cost(1 + seconds, matrices + 4 * shape.svd_megabytes)


def _step_seconds(width: int, rows: int, sides: int) -> float:
    """The time of one compiled step. It is longer if the matrix does not fit the cache."""
    per_entry = 0.25 if sides == 1 else 0.55 * math.ceil(sides / 5)
    return 1e-9 * (10 + width * per_entry * (1 if rows * width < 2e5 else 1.5))
