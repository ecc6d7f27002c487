"""The warning that y does not come from a solution like the examples."""

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.doubts.call import UNFINISHED
from rsvrg.solving.doubts.fit import stated_noise
from rsvrg.solving.svd_analysis import LearnedAnalysis
from rsvrg.solving.thresholds import DOUBT, FAR
from rsvrg.truncation.posterior import EXACT_ENOUGH

REMOTE = 3  # standard deviations, in the mean over the examples' main directions
SPOT = 0.2  # of x's largest entry; chosen on simulated heads, which miss less at their edges


def doubt_about_examples(answer: Answer, case: Case, residual: Array) -> str | None:
    """The warning, or None if y fits the examples or there are none. `residual` is whitened."""
    if case.options.examples is None:
        return None
    # A poor J or an unfinished run is no fault of the examples.
    if isinstance(answer.analysis, LearnedAnalysis):
        residual = answer.analysis.residual
    elif answer.reason in UNFINISHED:
        return None

    sign = _sign_of_misfit(answer, case, residual)
    if sign is None:
        return None
    return (
        f"y does not fit the examples: {sign}. Solve without examples, or give more of the right "
        "kind."
    )


def _sign_of_misfit(answer: Answer, case: Case, residual: Array) -> str | None:
    system = case.system
    misfit = float(norm(residual))
    data_norm = norm(system.weights.whiten(case.y))
    if misfit <= EXACT_ENOUGH * data_norm:
        return None

    missed = system.leftover.measure(residual)
    excess = missed.excess
    if case.options.noise_level:
        excess = max(excess, misfit / case.options.noise_level)
    if excess > FAR:
        return f"its misfit is {excess:,.0f} times the noise"

    x = answer.x + system.prior
    if missed.length > DOUBT * norm(x) or missed.peak > SPOT * np.abs(x).max():
        return "it shows a feature that they lack, and so x lacks it too"

    analysis = answer.analysis
    if isinstance(analysis, LearnedAnalysis) and analysis.remoteness > REMOTE:
        return f"it lies {analysis.remoteness:,.0f} times as far from their mean as they do"

    if FAR * misfit > data_norm and not stated_noise(case):
        return f"they leave {misfit / data_norm:.0%} of ‖y‖, which was taken for noise"
    return None
