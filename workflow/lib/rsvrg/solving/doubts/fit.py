"""Warnings from the residual, which should look like noise of the stated size.

Each `residual` here is whitened.
"""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.solving.analysis import MEDIAN_OF_NORMAL, SURPRISE, Analysis, is_smooth, is_white
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.thresholds import DOUBT, FAR
from rsvrg.truncation.posterior import EXACT_ENOUGH
from rsvrg.truncation.rules import auto

LATE_GROWTH = 1.5  # of ‖x‖, while the fit barely improves
LISTED_ROWS = 5
SPREAD_MARGIN = 20  # over the degrees of freedom, since a median of few numbers is unsure


def doubts_about_fit(case: Case, analysis: Analysis, residual: Array) -> Iterator[str | None]:
    """Judge the residual by the noise that the analysis has found."""
    data = case.data
    energy = float(data.values @ data.values) + data.explained
    misfit = norm(residual)
    if misfit <= EXACT_ENOUGH**2 * np.sqrt(energy):
        return

    delta = analysis.critical_posterior.delta
    if data.delta_from_sigma and delta > FAR * data.delta_from_sigma:
        yield (
            f"The misfit is {delta / data.delta_from_sigma:,.0f} times what sigma says, so sigma "
            "served only as relative weights. Check A, and that sigma holds standard deviations."
        )

    level = analysis.level(auto)
    misfit_without_bounds = max(delta, analysis.classical_picard.residuals[level - 1])
    noise_can_show = delta > 0 or analysis.picard.model.outside_dimensions > 0
    noise_share = min(1.0, delta**2 / energy)
    believable_share = 1 - DOUBT if is_white(residual) else DOUBT
    is_taken_for_noise = delta > misfit / FAR  # or the user's own choice has left it

    if case.system.bounds and noise_can_show and misfit > FAR * misfit_without_bounds:
        yield "The residual is far more than the noise. Check the bounds, the strength and A."
    elif data.delta is None and noise_share > believable_share:
        yield (
            f"{noise_share:.0%} of ‖y‖² was taken for noise. Check that A and y belong together, "
            "row for row, and that any penalty suits x."
        )
    elif data.delta is None and is_taken_for_noise and data.looks_like_signal(residual):
        yield (
            "The residual is a smooth curve, far above its own scatter, and was taken for noise. "
            "If it is signal, give the norm of the scatter as noise_level."
        )
    else:
        yield _doubt_about_outliers(case, residual, freedom=data.size - level)


def doubt_about_stall(answer: Answer, case: Case, residual: Array) -> str | None:
    """Judge a run without an analysis: it should stall at noise, and near any stated size."""
    if answer.reason != "stalled":
        return None
    advice = "Check that A and y belong together, row for row, and leave out any step_factor."
    misfit = float(norm(residual))

    stated = stated_noise(case)
    if stated and misfit > FAR * stated:
        return f"The fit stalled at {misfit / stated:.2g} times the stated noise. {advice}"

    share = misfit / norm(case.system.weights.whiten(case.y))
    # A rough residual may well be noise, so it has to be larger to be suspect.
    if share**2 > DOUBT or (is_smooth(residual) and share > DOUBT):
        return f"The fit stalled with {share:.0%} of ‖y‖ unexplained. {advice}"
    return _doubt_about_outliers(case, residual, freedom=len(residual))


def doubt_about_minimum(answer: Answer, case: Case, residual: Array) -> str | None:
    """Judge what a run takes for a minimum, where there is no analysis.

    Too long a step can end at a bound each time, so that x stands still far from the minimum.
    """
    options = case.options
    is_minimum = answer.reason == "limit_reached" or (answer.reason == "direct" and answer.strength)
    allows_any_misfit = options.noise_level == 0 and options.step_factor is None
    if not is_minimum or allows_any_misfit:
        return None
    advice = (
        "Check any bounds, strength and step_factor, and that A and y belong together, row for row."
    )
    misfit = float(norm(residual))

    stated = stated_noise(case)
    if stated and misfit > FAR * stated:
        return f"The misfit is {misfit / stated:.2g} times the stated noise. {advice}"

    data_norm = norm(case.system.weights.whiten(case.y))
    believable_share = DOUBT if is_smooth(residual) else np.sqrt(1 - DOUBT)
    if misfit > believable_share * data_norm > 0:
        return f"x leaves {misfit / data_norm:.0%} of ‖y‖ unexplained. {advice}"
    if FAR * answer.held_out_share > 1:
        return (
            f"The strength may be far off, since x misses rows that were held out by "
            f"{answer.held_out_share:.0%}. Check A, or give strength or noise_level."
        )
    return _doubt_about_outliers(case, residual, freedom=len(residual))


def doubt_about_run(answer: Answer, case: Case, residual: Array) -> str | None:
    """Judge an answer by itself, where there is no finished analysis to compare it with."""
    if answer.late_growth > LATE_GROWTH:
        return (
            f"x grew {answer.late_growth:.2g} times while the fit barely improved, so it is "
            "mostly noise. Give a larger noise_level, or leave it out."
        )
    if not answer.x.any() and norm(residual) > 0 and not case.system.bounds:
        return "No x explains any part of y. Check that A and y belong together."
    return None


def stated_noise(case: Case) -> float:
    """The norm of the whitened noise by `noise_level` or `sigma`, or 0 if neither is given."""
    if case.options.noise_level:
        return case.options.noise_level
    if case.system.weights.given:
        return len(case.whitened) ** 0.5
    return 0.0


def _doubt_about_outliers(case: Case, residual: Array, freedom: float) -> str | None:
    if not case.system.weights.keeps_rows:
        return None
    filled_rows = np.flatnonzero(case.system.is_filled)
    has_sigma = case.system.weights.given
    outliers = filled_rows[_outliers(residual[filled_rows], freedom, has_sigma)]
    if len(outliers) == 0:
        return None

    numbers = [str(number) for number in case.system.row_numbers[outliers[:LISTED_ROWS]]]
    if len(outliers) > LISTED_ROWS:
        numbers.append("…")
    noun = "row" if len(outliers) == 1 else "rows"
    warning = (
        f"Most of the misfit is in {noun} {', '.join(numbers)}. Remove what is faulty, or give it "
        "an infinite sigma; if the noise is uneven, give each row's sigma."
    )
    if "penalty" in case.options.given:
        warning += " If it is a real peak, the penalty has smoothed it away: leave that out."
    return warning


def _outliers(residual: Array, freedom: float, has_sigma: bool) -> Integers:
    """The rows that chance does not explain, worst first, if they hold most of the misfit.

    `freedom` is the number of rows, less the degrees of freedom of the fit.
    """
    none = np.empty(0, int)
    sizes = np.abs(residual)
    if freedom < len(sizes) / 2:  # such a fit shapes its own residual
        return none

    std = np.median(sizes) / MEDIAN_OF_NORMAL * (1 + SPREAD_MARGIN / freedom)
    if has_sigma:  # most rows may have less noise than stated, as those that count nothing do
        std = max(std, min(1.0, np.sqrt(np.mean(sizes**2))))
    largest_by_chance = std * np.sqrt(2 * np.log(len(sizes) / SURPRISE))
    outliers = np.flatnonzero(sizes > largest_by_chance)
    if FAR * norm(np.delete(sizes, outliers)) >= norm(sizes):
        return none
    return outliers[np.argsort(-sizes[outliers])]
