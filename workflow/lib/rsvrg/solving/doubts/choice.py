"""Judge the amount of regularization: what the user chose, or else the posterior's best answer.

The posterior's *doubt* about an answer is the chance that some truncation level would be several
times better.
"""

from numpy.linalg import norm

from rsvrg.linalg.scaling import column_norms
from rsvrg.solving.analysis import Analysis
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.thresholds import DOUBT, FAR
from rsvrg.truncation.posterior import BAD_ERROR_RATIO

OVERRULING = ("method", "truncation", "strength", "noise_level")  # keywords that take its choice
CANCELLATION = 1e6  # few matrices are known to six digits


def doubt_about_regression(answer: Answer, case: Case, analysis: Analysis) -> str | None:
    """Whoever brings a regression expects least squares, and must hear if x is something else."""
    model = analysis.picard.model
    rank = len(model.values)
    is_truncated = answer.truncation is not None and answer.truncation < rank
    if not (is_truncated and model.is_regression) or "truncation" in case.options.given:
        return None
    return (
        f"A looks like a regression, but x is not its least-squares fit: it keeps "
        f"{answer.truncation} of the {rank} singular values, since the rest seem to hold only "
        "noise. For least squares, give noise_level=0."
    )


def doubt_about_weak_columns(answer: Answer) -> str | None:
    """Warn if a run on standardized columns has blown up the noise along the weakest."""
    if answer.z is None or FAR * answer.noise_in_x <= norm(answer.z):
        return None
    return (
        "The run was slow, so it went on with the columns scaled alike, and x now holds much noise "
        "from the weak ones. Leave out the method and the blocks, to have those dropped."
    )


def doubt_about_size(answer: Answer, case: Case, analysis: Analysis) -> str | None:
    """Warn of an x whose terms in Ax are huge and cancel. Any flaw in A would give such an x."""
    data_norm = norm(case.whitened)
    may_cancel = norm(answer.x) * analysis.picard.values[0] > CANCELLATION * data_norm
    if not may_cancel or case.options.given_among(*OVERRULING):
        return None
    factor = norm(column_norms(case.system.whitened) * answer.x) / data_norm
    if factor <= CANCELLATION:
        return None
    return (
        f"The terms of Ax are {factor:.0e} times as large as y, and cancel. Ax may be sound, but x "
        "means something only if A is exact. If it is not, give its error as noise_level."
    )


def doubt_about_choice(answer: Answer, case: Case, analysis: Analysis) -> str | None:
    """The first warning that applies, or None."""
    if answer.z is None and answer.is_rescaled:
        return None  # the posterior has seen only the last correction of x
    options = case.options
    posterior = analysis.critical_posterior
    errors = analysis.errors(posterior)
    best = posterior.best(errors)
    doubt_of_best = posterior.probability_bad(errors[:, best], errors)
    is_said_exact = options.noise_level == 0

    overruling = options.given_among(*OVERRULING)
    if overruling and answer.z is not None:
        doubt_of_answer = posterior.probability_bad(analysis.errors_of(answer.z), errors)
        # A user who says that the data are exact is believed until that is all but ruled out.
        threshold = 1 - DOUBT if is_said_exact else DOUBT + doubt_of_best
        if doubt_of_answer > threshold:
            is_too_large = norm(answer.z) > norm(analysis.truncated(best + 1))
            fault = "holds far more noise" if is_too_large else "lacks far more signal"
            return f"x {fault} than it needs to. Leave out {' and '.join(overruling)}."

    user_has_decided = is_said_exact or options.strength is not None or not callable(case.rule)
    if doubt_of_best > DOUBT and not user_has_decided:
        if case.data.delta or case.data.delta_from_sigma:
            advice = (
                "Compare a few values of truncation, or add what you know as bounds or a prior."
            )
        else:
            advice = "Give noise_level or sigma; for least squares or exact data, noise_level=0."
        return f"The data cannot tell signal from error here, and x may be far off. {advice}"

    harms_x = posterior.harm_beside_white_noise[:, best] > BAD_ERROR_RATIO
    chance_of_smooth_error = posterior.weights @ harms_x
    if chance_of_smooth_error > 1 / 2 and not is_said_exact:
        return (
            "y holds a smooth error, such as a drift or a slightly wrong A, which harms x several "
            "times more than the noise does. Correct A, or measure the drift and take it off; if "
            "the data are exact, give noise_level=0."
        )
    return None
