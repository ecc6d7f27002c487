"""The route for `bounds` with no method: the truncated SVD, unless the bounds call for more.

If the truncated SVD's x_J keeps the bounds, it is the answer. Otherwise there are two candidates:

    clip(x_J)   and   argmin ‖Ax - y‖² + λ²‖x‖² within the bounds

The posterior chooses between them, by a rule of our own. A user who gives `truncation` gets the
first. It serves `bounds` and `truncation`.
"""

from dataclasses import replace

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.krylov_analysis import KrylovAnalysis
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route
from rsvrg.solving.routes.tikhonov import tikhonov_within_bounds
from rsvrg.solving.routes.truncated_svd import TruncatedSvdRoute

MARGIN = 2  # the clipped answer must have this many times less squared error
SMALL_CUT = 0.05  # of the squared error; on blurred photographs, bounds that cut less gain nothing


class WithinBoundsRoute(Route):
    """Starts from the answer of `TruncatedSvdRoute`."""

    keywords = ("bounds", "truncation")
    calls_iterate = False

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return options.bounds is not None and options.method is None and options.strength is None

    def answer(self, case: Case) -> Answer:
        truncated = TruncatedSvdRoute().answer(case)
        analysis = truncated.analysis
        bounds = case.bounds
        assert analysis is not None and bounds is not None

        clipped = bounds.clip(truncated.x)
        if np.array_equal(clipped, truncated.x):
            return truncated

        user_chose_level = "truncation" in case.options.given or analysis.reason == "callback"
        if user_chose_level or truncated.z is None or _clipping_is_better(truncated, clipped):
            return replace(truncated, x=clipped, gains=None)
        steps_shown = analysis.steps if isinstance(analysis, KrylovAnalysis) else 0
        second_stage = case.with_method(case.method, epochs_before=steps_shown)
        return tikhonov_within_bounds(second_stage, analysis, analysis.strength, start=clipped)


def _clipping_is_better(truncated: Answer, clipped: Array) -> bool:
    """Whether the clipped x_J most likely beats Tikhonov's answer by the margin.

    The posterior knows nothing of bounds, so it scores both answers without them. Bounds that cut
    much off x_J tell much about x, which Tikhonov's answer makes better use of. So the square of
    that cut counts against x_J.
    """
    analysis = truncated.analysis
    assert analysis is not None and truncated.truncation is not None
    posterior = analysis.posterior

    errors_of_truncated = analysis.errors(posterior)[:, truncated.truncation - 1]
    squared_cut = np.sum((clipped - truncated.x) ** 2)
    if isinstance(analysis, KrylovAnalysis):
        # On a large system the minimum within the bounds takes far longer, so it has to earn that.
        hardly_cut = posterior.weights @ (squared_cut < SMALL_CUT * errors_of_truncated)
        if hardly_cut > 1 / 2:
            return True

    tikhonov = analysis.tikhonov_coefficients(np.array([analysis.strength]))
    errors_of_tikhonov = posterior.errors(tikhonov)[:, 0]

    chance = posterior.weights @ (MARGIN * (errors_of_truncated + squared_cut) < errors_of_tikhonov)
    return bool(chance > 1 / 2)
