"""SVRG's error curve with no sampling, from the covariance that each inner loop passes on:

    covariance ← damping × covariance + scatter(E[ggᵀ])

Here g is the full gradient at the anchor, and `loop` has the two maps. Several loops together have
the same form, so doubling takes the place of most loops of a long run. `rank` says how many
directions the maps need.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.verdict.moments.curve import ErrorCurve, Runs
from rsvrg.verdict.moments.loop import InnerLoop, geometric_sum, moves
from rsvrg.verdict.moments.rank import MAX_RANK, TOLERANCE, least_rank, row_tails

FIRST_RANK = 8  # It is quick, and tells which rank is needed.
SQUARED_SHARE = (1 + TOLERANCE) ** 2 - 1  # the tolerance, as a share of the squared error


class Moments(NamedTuple):
    """An entry for each right-hand side: at one record, or in a row for each record."""

    variance: Array  # E‖x − Ex‖² in the directions that are kept
    activity: Array  # the bound of `rank` on the activity so far, times 2 − cL


@np.errstate(over="ignore", invalid="ignore")  # A large step may diverge, which is a result.
def exact_curve(
    runs: Runs, warm_start: bool = False, ends_early: bool = False
) -> ErrorCurve | None:
    """Compute the error over all sequences of rows.

    Parameters
    ----------
    runs : Runs
        The problem, and SVRG's settings.
    warm_start : bool
        Whether the first inner loop is plain SGD.
    ends_early : bool
        Whether the curve ends once no later error can be the least, since its bias alone is larger.

    Returns
    -------
    ErrorCurve or None
        None if the singular values fall so slowly that it would take more than `MAX_RANK` of them.
    """
    tails = row_tails(runs.rows)
    L = tails[0]
    slack = max(0.0, 2 - runs.step * L)

    rank = min(FIRST_RANK, runs.spectrum.rank)
    while rank <= MAX_RANK:
        moments = second_moments(runs, rank, warm_start, ends_early)
        squared_bias = runs.squared_bias[: len(moments.variance)]
        squared_error = squared_bias + moments.variance

        allowed_tails = SQUARED_SHARE * squared_error * slack / (runs.step**2 * moments.activity)
        # More directions cannot undo an overflow.
        is_finite = np.isfinite(allowed_tails) & (allowed_tails >= 0)
        allowed = allowed_tails.min(where=is_finite, initial=np.inf)
        needed = least_rank(tails, allowed)
        if needed <= rank:
            return ErrorCurve(
                error=runs.relative(squared_error),
                bias=runs.relative(squared_bias),
                spread=runs.relative(moments.variance),
                mean_gap=np.full(squared_error.shape, np.nan),
                rank=rank,
            )

        # A low rank gives too small an error, and so may ask for too many directions. But the true
        # error has at most the variance that is now left out on top.
        if least_rank(tails, allowed + SQUARED_SHARE * tails[rank]) > MAX_RANK:
            break
        rank = min(needed, 2 * rank)
    return None


def second_moments(
    runs: Runs, rank: int, warm_start: bool = False, ends_early: bool = False
) -> Moments:
    """Follow the covariance in the first `rank` directions. The rest is as for `exact_curve`."""
    least_later_bias = np.minimum.accumulate(runs.squared_bias[::-1])[::-1]
    least_error = np.inf

    variances = []
    activities = []
    for record, (variance, activity) in enumerate(_records(runs, rank, warm_start)):
        variances.append(variance)
        activities.append(activity)
        # These are squares. The variance that is left out may still raise the least error.
        least_error = np.minimum(least_error, runs.squared_bias[record] + variance)
        if ends_early and np.all(least_later_bias[record] > (1 + SQUARED_SHARE) * least_error):
            break
    return Moments(np.array(variances), np.array(activities))


def _records(runs: Runs, rank: int, warm_start: bool) -> Iterator[Moments]:
    """Yield the moments at each record."""
    loop = InnerLoop(runs.rows[:, :rank], runs.step, runs.inner)
    pairs = loop.pairs
    move = moves(runs.curvatures, runs.step, runs.inner)

    # These have a row, or an entry, for each right-hand side.
    covariances = np.zeros((len(runs.pull), len(pairs)))
    activity = np.zeros(len(runs.pull))
    mean_gradients = -runs.pull
    done = 0
    if warm_start:
        for side, y in enumerate(runs.data.T):
            covariances[side], squared_residuals = loop.after_sgd(y)
            activity[side] = 2 * squared_residuals
        mean_gradients = mean_gradients * (1 - runs.curvatures * move)
        done = 1

    # The activity of a loop is Σ weight_j E g_j². Past the rank, only the mean of g is known.
    weights = 2 * runs.inner * move
    activity_of_pairs = np.zeros(len(pairs))
    activity_of_pairs[pairs.on_diagonal] = weights[:rank]
    first_activities = weights[rank:] * mean_gradients[:, rank:] ** 2
    later_activities = _sums_over_loops(runs, runs.loops - done)[:, rank:] @ first_activities.T

    leap = _Leap(loop.damping, loop.scatter, activity_of_pairs, loops=1)
    mean_outers = pairs.outer(mean_gradients[:, :rank])
    for loops, activity_past_rank in zip(runs.loops, later_activities, strict=True):
        if loops - done > leap.loops:
            leap = leap.doubled(loop.to_gradient)
        if loops > done:
            outers = mean_outers + loop.to_gradient * covariances
            covariances = leap.damping * covariances + outers @ leap.scatter.T
            activity = activity + outers @ leap.activity
            mean_outers = leap.damping * mean_outers
            done = loops
        yield Moments(covariances @ pairs.on_diagonal, activity + activity_past_rank)


class _Leap(NamedTuple):
    """The maps of `InnerLoop`, and that from E[ggᵀ] to the activity, for several loops at once."""

    damping: Array
    scatter: Array
    activity: Array
    loops: int

    def doubled(self, to_gradient: Array) -> "_Leap":
        # This takes E[ggᵀ] from the start of the first leap to that of the second.
        onward = np.diag(self.damping) + to_gradient[:, None] * self.scatter
        return _Leap(
            damping=self.damping**2,
            scatter=self.damping[:, None] * self.scatter + self.scatter @ onward,
            activity=self.activity + self.activity @ onward,
            loops=2 * self.loops,
        )


def _sums_over_loops(runs: Runs, loops: Integers) -> Array:
    """Sum (Eg_j)² over each number of `loops`, as a multiple of its first value."""
    # A loop multiplies it by (1 − c b_j)^(2M), which is 1 − rate.
    rates = runs.curvatures * moves(runs.curvatures, runs.step, 2 * runs.inner)
    return geometric_sum(rates, loops[:, None])
