"""The method for a call that names none, and the number of blocks for proximal steps."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Integers, Operator
from rsvrg.linalg.stack import Stack
from rsvrg.linalg.svd import is_small
from rsvrg.methods import Method, load_method
from rsvrg.parts.regularizer import is_total_variation
from rsvrg.solving.options import Options
from rsvrg.solving.scan_like import LEAST_GAIN, is_like_scan
from rsvrg.solving.thresholds import is_very_tall

# SGD is quicker until its noise shows, which on scans is after about eight epochs.
WARM_LOOPS = 4
# More blocks would save less time than their proximal maps take.
MOST_BLOCKS = 160
MOST_BLOCKS_WITH_TOTAL_VARIATION = 80
# Beside its products, a step costs about as much as so many entries of A, and one for each unknown.
ENTRIES_PER_STEP = 20_000
# A call with bounds and any of these asks for an analysis of the data, or for Tikhonov's method.
NOT_FOR_BLOCKS = (
    "truncation",
    "smoothness",
    "c1",
    "svd",
    "strength",
    "penalty",
    "unpenalized",
    "examples",
)


def default_method(options: Options, matrix: Operator, groups: Sequence[Integers] | None) -> Method:
    """The method that suits these keywords and this A, whose rows may come in groups."""
    if is_total_variation(options.penalty):
        return _proximal_method(options, matrix, groups, seeks_minimum=True)
    if options.blocks is not None:
        is_exact_within_bounds = options.bounds is not None and options.noise_level == 0
        if options.strength is not None or is_exact_within_bounds:
            return _proximal_method(options, matrix, groups, seeks_minimum=True)
        return load_method("sgd")
    if _is_bounded_scan(options, matrix, groups):
        return _proximal_method(options, matrix, groups, seeks_minimum=False)

    if options.strength is not None:
        return load_method("tikhonov")
    if options.examples is not None and "truncation" not in options.given:
        return load_method("tikhonov")
    return load_method("tsvd")


def block_count(options: Options, matrix: Operator, groups: Sequence[Integers] | None) -> int:
    """As many blocks as pay for their proximal maps, with about equally many groups in each."""
    rows, columns = matrix.shape
    most = MOST_BLOCKS_WITH_TOTAL_VARIATION if is_total_variation(options.penalty) else MOST_BLOCKS
    if isinstance(matrix, LinearOperator):
        if not isinstance(matrix, Stack):
            return 1
        return _evened(len(matrix.parts), most)
    entries = matrix.nnz if sparse.issparse(matrix) else matrix.size
    most = int(np.clip(entries // (ENTRIES_PER_STEP + columns), 1, most))
    return _evened(len(groups) if groups else max(1, rows // 2), most)


def _evened(groups: int, most_blocks: int) -> int:
    """The largest block sets the step, so no block should have a group more than it needs to."""
    return math.ceil(groups / math.ceil(groups / most_blocks))


def _proximal_method(
    options: Options, matrix: Operator, groups: Sequence[Integers] | None, *, seeks_minimum: bool
) -> Method:
    """SGD on one block has no noise. With momentum and a proximal map, it is then FISTA."""
    settings = {}
    if options.blocks is None:
        settings["blocks"] = block_count(options, matrix, groups)
    if seeks_minimum and settings.get("blocks", options.blocks) != 1:
        return load_method("svrg", settings | {"warm_start": WARM_LOOPS})
    return load_method("sgd", settings)


def _is_bounded_scan(options: Options, matrix: Operator, groups: Sequence[Integers] | None) -> bool:
    if options.bounds is None or options.noise_level == 0 or options.given_among(*NOT_FOR_BLOCKS):
        return False
    has_weights_of_rows = np.ndim(options.sigma) <= 1
    if is_small(matrix) or is_very_tall(matrix) or not has_weights_of_rows:
        return False
    return block_count(options, matrix, groups) >= LEAST_GAIN and is_like_scan(matrix)
