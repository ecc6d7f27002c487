"""Warnings about the call itself: odd input, keywords that had no effect, and unfinished runs."""

from collections.abc import Iterator

from rsvrg.methods import is_user_defined
from rsvrg.methods.tikhonov import is_tikhonov, states_tau
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import SOMETIMES_USED, USUAL_TOLERANCE
from rsvrg.solving.routes.route import Route
from rsvrg.solving.thresholds import DOUBT
from rsvrg.truncation.posterior import EXACT_ENOUGH

UNFINISHED = {
    "epoch_limit": "The run has not converged: the epoch limit came first. Raise max_epochs.",
    "rank_limit": (
        "The run has not converged: x still changed at the largest rank. Use method='cgls' and "
        "give noise_level."
    ),
    "too_slow": (
        "The run has not converged: it hardly moves, though its misfit is not all noise. Leave out "
        "the method and the blocks, or any step_factor."
    ),
    "diverged": "The iteration diverged. Lower step_factor.",
}


def doubts_about_call(answer: Answer, case: Case, route: Route) -> Iterator[str]:
    """The warnings that hold whatever x is."""
    system = case.system

    mismatch = getattr(system.matrix, "mismatch", 0.0)
    if mismatch > EXACT_ENOUGH:
        percent = float(f"{100 * mismatch:.1g}")  # one digit, without an exponent
        yield (
            "The operator's rmatvec differs from the transpose of its matvec by about "
            f"{percent:g}%, and x may be off by more. Use a matched pair if you have one."
        )

    ignored = system.weights.ignored_share(case.y)
    if ignored > DOUBT:
        yield (
            f"sigma is singular, and the {ignored:.0%} of ‖y‖ that lies off its range was "
            "ignored. If that part is data, add a little to the covariance's diagonal."
        )

    if system.bounds_are_ambiguous:
        yield (
            "bounds was read as (lows, highs), but could be one pair for each unknown. Give "
            "scipy.optimize.Bounds(lows, highs) to say which."
        )

    unused = _unused_keywords(answer, case, route)
    if unused:
        yield f"{case.method.label} has no use here for {' or '.join(unused)}. Leave that out."

    analysis_is_whole = answer.analysis is not None and answer.analysis.reason == "direct"
    if analysis_is_whole and not callable(case.rule) and case.rule != answer.truncation:
        yield (
            f"Truncation {case.rule} was asked for, but only {answer.truncation} singular values "
            "lie above rounding, so J is that. Ask for no more, or rescale A."
        )


def _unused_keywords(answer: Answer, case: Case, route: Route) -> list[str]:
    """The keywords that were given, and had no effect."""
    method = case.method
    options = case.options

    unused = set(SOMETIMES_USED) - set(answer.used_keywords)
    if answer.analysis is not None:
        unused.discard("svd")

    may_read_anything = route.calls_iterate and is_user_defined(type(method))
    if not may_read_anything:
        if not method.stochastic:
            unused.add("seed")
        if "step_factor" not in method.defaults() and options.step_factor != 1:
            unused.add("step_factor")

    if options.tolerance == USUAL_TOLERANCE:  # Programs pass it on as the default.
        unused.discard("tolerance")

    names = [name for name in options.given if name in unused]
    if is_tikhonov(method) and states_tau(method) and options.strength is not None:
        names.append("tau")
    return names
