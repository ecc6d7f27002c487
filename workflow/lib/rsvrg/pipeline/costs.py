"""Estimate the time and memory of a job from its problem's shape.

The estimates set what a job asks a cluster for, which runs stay on the login node, the order of
the jobs, and the time remaining that a run shows. No result depends on them. The model is our own,
and its times are those of docs/performance.md.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from rsvrg.arrays import MAX_ENTRIES
from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.config.settings import ProblemSettings
from rsvrg.errors import InputError
from rsvrg.linalg.svd import FULL_SVD_SIZE
from rsvrg.methods import Method
from rsvrg.pipeline.storage import load

# A job's Python, with Numba if it compiles, and the two Snakemake processes in every cluster job.
BASE_MB = 1000
SLOWER = 3  # A cluster's core may be this much slower than ours.
LEAST_MINUTES = 10
# A quick method's run stays on the login node if it is within both of these.
LIGHT_SECONDS = 20
LIGHT_MB = 1000

FLOPS = 3e10  # flop/s in matrix products
BANDWIDTH = 1.5e10  # bytes/s in a pass over a matrix
CACHED_ENTRIES = 2e5  # A matrix with fewer entries fits the processor's cache.
MB_PER_NUMBER = 8e-6
START_SECONDS = 0.5  # for a job's imports
RUN_START_SECONDS = 1  # for those of a job that runs a method

# A linear method serves all cells with five right-hand sides: one for each of the four ν, and the
# noise. The compiled steps take that many at once.
LINEAR_SIDES = 5
PAPER_CELLS = 16  # of one problem
RECORDS_MB = 0.2  # the curves of one cell, with the copies that a run makes of them
# A run that ends early takes about this many steps, each on a block of a scan or on all of it. At
# low noise, that is twice as many as lead to the least error.
EARLY_END = 50_000

# For each built-in problem, its numerical rank and about its largest J, at any size. Any other
# problem may have full rank.
KNOWN = {
    "baart": (14, 8),
    "deriv2": (math.inf, 32),
    "foxgood": (48, 8),
    "gravity": (48, 16),
    "heat": (math.inf, 64),
    "phillips": (math.inf, 16),
    "shaw": (24, 8),
}
# The rank at which a large problem's partial SVD ends.
PARTIAL_RANK = {"phillips": 512}
# The leading columns of UΣ, which each compiled step updates. kernels/tail.py defers the others.
HEAD = {"phillips": 128, "gravity": 24, "heat": 128, "deriv2": 400}


@dataclass(frozen=True)
class Cost:
    """What a job is expected to take."""

    seconds: float
    megabytes: float = 0.0  # beyond BASE_MB

    @property
    def request_mb(self) -> int:
        """The memory to ask a cluster for."""
        return math.ceil(BASE_MB + self.megabytes)

    @property
    def request_minutes(self) -> int:
        """The time limit to ask a cluster for."""
        return max(LEAST_MINUTES, math.ceil(SLOWER * self.seconds / 60))

    @property
    def is_light(self) -> bool:
        """Whether the job is small enough for a login node."""
        return self.seconds <= LIGHT_SECONDS and self.megabytes <= LIGHT_MB


LIGHT = Cost(seconds=2)  # a job that makes a table, a figure or a page
MOMENTS = Cost(seconds=60, megabytes=600)  # the verdict's exact errors on one problem, at most
MODELS = Cost(seconds=12)  # the verdict's experiments that build their own problems
SEARCH = Cost(seconds=40)  # one search of the target `recover`


@dataclass(frozen=True)
class Shape:
    """The sizes that the costs of a problem's jobs depend on."""

    problem: str
    rows: int
    columns: int
    rank: int  # the number of triplets that the SVD stores
    kept: int  # the largest truncation level J

    @property
    def entries(self) -> int:
        """The entries of the dense matrix."""
        return self.rows * self.columns

    @property
    def megabytes(self) -> float:
        """The size of the dense matrix."""
        return MB_PER_NUMBER * self.entries

    @property
    def sparse_entries(self) -> float:
        """The nonzero entries if it is a scan, where a ray meets about one row of pixels."""
        return min(self.rows * math.sqrt(self.columns), MAX_ENTRIES / 2)

    @property
    def svd_megabytes(self) -> float:
        """The size of the stored singular vectors."""
        return MB_PER_NUMBER * (self.rows + self.columns) * self.rank


def shape_of(problem: str, settings: ProblemSettings, outline: MatrixOutline) -> Shape:
    """Estimate a problem's shape from its settings, before anything has been computed."""
    full_rank = min(outline.rows, outline.columns)
    known_rank, known_level = KNOWN.get(problem, (full_rank, full_rank))

    rank = int(min(full_rank, known_rank))
    if full_rank > FULL_SVD_SIZE:
        rank = PARTIAL_RANK.get(problem, rank)

    kept = min(full_rank, known_level)
    if isinstance(settings.truncation, int):
        kept = settings.truncation
    return Shape(problem, rows=outline.rows, columns=outline.columns, rank=rank, kept=kept)


def measured(shape: Shape, results: str) -> Shape:
    """Replace an assumed rank and J by the true ones, if the folder `results` has them yet."""
    if shape.problem in KNOWN:
        return shape
    file_name = f"{shape.problem}.npz"
    with suppress(InputError):  # What is not yet computed stays as it was assumed.
        (singular_values,) = load(Path(results, "svd", file_name), "values")
        shape = replace(shape, rank=len(singular_values))
        (levels,) = load(Path(results, "truncation", file_name), "truncation")
        shape = replace(shape, kept=int(levels.max()))
    return shape


def problem(shape: Shape) -> Cost:
    """The cost of generating a problem. One that is too large to be dense is sparse."""
    if shape.entries > MAX_ENTRIES:
        entries = shape.sparse_entries
        return Cost(seconds=START_SECONDS + 3e-7 * entries, megabytes=36e-6 * entries)
    return Cost(seconds=START_SECONDS + 6e-8 * shape.entries, megabytes=5 * shape.megabytes)


def svd(shape: Shape) -> Cost:
    """The cost of the SVD. It is a partial one if the problem is large and its rank is low."""
    full_rank = min(shape.rows, shape.columns)
    if full_rank > max(FULL_SVD_SIZE, shape.rank) and shape.problem in KNOWN:
        flops = 30 * shape.entries * shape.rank
        megabytes = 2 * shape.megabytes + 6 * shape.svd_megabytes
        return Cost(seconds=2 + flops / FLOPS, megabytes=megabytes)
    flops = 10 * shape.entries * full_rank
    return Cost(seconds=START_SECONDS + flops / FLOPS, megabytes=9 * shape.megabytes)


def cells(shape: Shape) -> Cost:
    """The cost of forming the data of all cells."""
    if shape.entries > MAX_ENTRIES:
        entries = shape.sparse_entries
        return Cost(seconds=START_SECONDS + 2e-8 * entries, megabytes=24e-6 * entries)
    megabytes = 2 * (shape.megabytes + shape.svd_megabytes)
    return Cost(seconds=START_SECONDS + 2e-8 * shape.entries, megabytes=megabytes)


def truncation(shape: Shape, draws: int = 1) -> Cost:
    """The cost of choosing each cell's truncation level."""
    further_data = (draws - 1) * MB_PER_NUMBER * PAPER_CELLS * (shape.rows + shape.columns)
    return Cost(seconds=START_SECONDS, megabytes=2 * shape.svd_megabytes + 4 * further_data)


def contest(shape: Shape) -> Cost:
    """The cost of one of the contest's jobs on a problem."""
    full_svd = svd(replace(shape, rank=min(shape.rows, shape.columns)))
    posterior_seconds = 30  # for some 800 right-hand sides, at any size
    seconds = posterior_seconds + 10 * full_svd.seconds + 1e-5 * shape.entries
    return Cost(seconds=seconds, megabytes=25 * shape.megabytes)


def imaging(side: int, learns: bool) -> Cost:
    """The cost of a job on a scan of side × side pixels, which may learn from examples."""
    size = side**3  # The matrix and the examples each have a few times this many entries.
    if learns:
        return Cost(seconds=3 + 1e-5 * size, megabytes=2e-4 * size)
    return Cost(seconds=3 + 3e-6 * size, megabytes=6e-5 * size)


def run_without_svd(
    shape: Shape,
    outline: MatrixOutline,
    method: Method,
    max_epochs: float,
    cells: int,
    draws: int = 1,
) -> Cost:
    """Estimate the cost of a run on the matrix as the problem made it.

    Parameters
    ----------
    shape : Shape
    outline : MatrixOutline
        Whether the matrix is sparse, and whether it would fit in memory as a dense one.
    method : Method
    max_epochs : float
    cells : int
        The number of the problem's cells.
    draws : int
        The number of noise draws.

    Returns
    -------
    Cost
    """
    blocks = method.row_sampler.blocks or 1
    epochs = min(max_epochs, method.study_epochs)
    if outline.ends_early(method):
        epochs = min(epochs, EARLY_END / blocks)

    sides = _right_hand_sides(method, cells, draws)
    if method.linear and not outline.fits_dense:
        sides = 1 + draws  # Without an SVD, ν can only be 0. The other sides are the noise.

    if outline.sparse:
        entries = shape.sparse_entries
        seconds_per_entry = 4e-9 * sides
    else:
        entries = shape.entries
        seconds_per_entry = _gradient_seconds_per_entry(sides)

    seconds_per_block = 2e-5 + _proximal_seconds(shape, method, sides)
    epoch_seconds = seconds_per_block * blocks + entries * seconds_per_entry
    megabytes = 32e-6 * entries + _further_draws_megabytes(shape, cells, draws)
    return Cost(seconds=RUN_START_SECONDS + epochs * epoch_seconds, megabytes=megabytes)


def run(
    shape: Shape,
    method: Method,
    max_epochs: float,
    cells: int,
    lengths: Sequence[int],
    loads_matrix: bool = False,
    draws: int = 1,
) -> Cost:
    """Estimate the cost of a run that has the problem's SVD.

    Parameters
    ----------
    shape : Shape
    method : Method
    max_epochs : float
    cells : int
        The number of the problem's cells.
    lengths : sequence of int
        The steps of each cell that is replayed. Such a cell runs alone.
    loads_matrix : bool
        Whether the job loads the matrix even if the method needs only the SVD.
    draws : int
        The number of noise draws.

    Returns
    -------
    Cost
    """
    megabytes = 4 * shape.svd_megabytes + _further_draws_megabytes(shape, cells, draws)
    if loads_matrix or not _works_in_singular_basis(method):
        megabytes += 3 * shape.megabytes
    seconds = _run_seconds(shape, method, max_epochs, cells, lengths, draws)
    return Cost(seconds=RUN_START_SECONDS + seconds, megabytes=megabytes)


def _run_seconds(
    shape: Shape, method: Method, max_epochs: float, cells: int, lengths: Sequence[int], draws: int
) -> float:
    rows = shape.rows
    width = _width(shape, method)
    sides = _right_hand_sides(method, cells, draws)
    epochs = min(max_epochs, method.study_epochs)
    # The cells that are not replayed share one run. A truncated method has one for each J, but
    # those mostly end early, so together they count as three.
    shared_runs = min(cells - len(lengths), 3 if method.truncated else 1)

    if method.runs_on_kernels and method.proximal_term is None:
        steps = epochs * rows
        replayed_steps = sum(min(steps, length) for length in lengths)
        shared_seconds = shared_runs * steps * _compiled_step_seconds(rows, width, sides)
        return shared_seconds + replayed_steps * _compiled_step_seconds(rows, width, sides=1)
    if method.has_closed_form():
        flops = 2e4 * (rows + width) * shape.rank
        return flops / FLOPS
    if method.stochastic:  # Each step is a call in Python.
        step_seconds = 5e-6 + 2e-9 * width * sides
        step_seconds += _proximal_seconds(shape, method, sides)
        return shared_runs * epochs * rows * step_seconds
    epoch_seconds = 1e-5 + rows * width * _gradient_seconds_per_entry(sides)
    return shared_runs * epochs * epoch_seconds


def _proximal_seconds(shape: Shape, method: Method, sides: int) -> float:
    """The time of the map that follows each step."""
    term = method.proximal_term
    if term is None:
        return 0.0
    if term.shape is None:
        return 1e-5 + 2e-9 * shape.columns * sides
    return (5e-5 + 5e-9 * shape.columns) * sides


def _works_in_singular_basis(method: Method) -> bool:
    return (method.truncated or method.linear) and method.proximal_term is None


def _width(shape: Shape, method: Method) -> int:
    """The number of columns that a step of the method works on."""
    if not _works_in_singular_basis(method):
        return shape.columns
    width = shape.kept if method.truncated else shape.rank
    if method.runs_on_kernels:
        return min(width, HEAD.get(shape.problem, width))
    return width


def _right_hand_sides(method: Method, cells: int, draws: int) -> int:
    return LINEAR_SIDES + draws - 1 if method.linear else cells * draws


def _further_draws_megabytes(shape: Shape, cells: int, draws: int) -> float:
    """Each draw after the first adds its curves, and its columns in a batch of 32 iterates."""
    iterates = 32 * MB_PER_NUMBER * (shape.rows + shape.columns)
    return (draws - 1) * (cells * RECORDS_MB + iterates)


def _gradient_seconds_per_entry(sides: int) -> float:
    """A full gradient reads each entry's 8 bytes twice, and spends 4 flops on it for each side."""
    return 16 / BANDWIDTH + 4 * sides / FLOPS


def _compiled_step_seconds(rows: int, width: int, sides: int) -> float:
    """The time of one compiled step. It is longer if the matrix does not fit the cache."""
    nanoseconds_per_entry = 0.25 if sides == 1 else 0.55 * math.ceil(sides / LINEAR_SIDES)
    slowdown = 1 if rows * width < CACHED_ENTRIES else 1.5
    return 1e-9 * (10 + width * nanoseconds_per_entry * slowdown)
