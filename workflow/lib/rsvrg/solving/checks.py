"""Reasons to doubt an answer, whatever rule and method gave it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags
from rsvrg.solving.options import Options
from rsvrg.truncation import whiteness
from rsvrg.truncation.colored import suspect_from
from rsvrg.truncation.decomposition import Decomposition
from rsvrg.truncation.krylov import Krylov
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.rules import auto, white

UNFINISHED = {
    "epoch_limit": "The run has not converged: the epoch limit came first. Raise max_epochs, or "
    "use the default method.",
    "rank_limit": "The run has not converged: x still changed at the largest rank. Give "
    "noise_level, or try method='cgls'.",
    "diverged": "The iteration diverged. Lower step_factor.",
}
SWOLLEN = 1.15  # ‖x‖ over the default's: over half of x is then something else
MATTERS = 0.2  # a change in x, relative to ‖x‖
EXACT = 1e-7  # a residual below this share of ‖y‖ is rounding, or the stopping tolerance
STRONGER = "Leave the choice of method, truncation and strength to the default"


@dataclass(frozen=True)
class Answer:
    """A solution of the whitened system in standard form, and how it came about."""

    data: Array
    x: Array  # without the prior
    z: Array  # empty with bounds
    delta: float
    reason: str = "direct"
    truncation: int | None = None
    found: Decomposition | None = None
    krylov: Krylov | None = None
    epochs: float = 0.0
    strength: float | None = None
    gains: Array | None = None  # if z is Σ gains_j ⟨ψ_j, data⟩ φ_j
    swelling: float = 1.0


def doubts(answer: Answer, residual: Array, options: Options, mismatch: float) -> Iterator[str]:
    """`residual` is whitened. `mismatch` is that of an operator's transpose."""
    if answer.reason in UNFINISHED:
        yield UNFINISHED[answer.reason]
    if mismatch > 1e-4:
        yield (
            f"The operator's rmatvec differs from the transpose of its matvec by about "
            f"{100 * mismatch:.1g}%, and x may be off by more. Use a matched pair if you have one."
        )
    if answer.reason in ("diverged", "callback") or not answer.data.any():
        return
    if answer.truncation == 0 and norm(residual) > EXACT * norm(answer.data):
        yield "No x explains any part of y. Check that A and y belong together."
        return
    if isinstance(options.truncation, Integral) and answer.truncation != options.truncation:
        yield (
            f"Truncation {options.truncation} was asked for, but only {answer.truncation} singular "
            "values lie above rounding, so J is that. Ask for no more, or rescale A."
        )
    if answer.found:
        yield from _coefficient_doubts(answer, answer.found, options)
    elif answer.krylov and answer.krylov.colored:
        yield _colored("the iterates")
    elif answer.swelling > 1.5:
        yield (
            f"x grew {answer.swelling:.2g} times while the fit barely improved, so it is mostly "
            "noise. Give a larger noise_level, or leave it out."
        )
    yield from _noise_doubts(answer, residual, options)
    if norm(residual) > EXACT * norm(answer.data):
        yield from _residual_doubts(answer, residual)


def _colored(what: str) -> str:
    return (
        f"Past the cut, {what} hold errors that white noise does not explain: the noise is "
        "correlated or uneven, or A is off. That part was left out, and std is too small. Give "
        "sigma if you can; if the data are exact, give noise_level=0."
    )


def _coefficient_doubts(answer: Answer, found: Decomposition, options: Options) -> Iterator[str]:
    """Against what the data themselves say of their noise, and so of a sound x."""
    picard = found.picard
    if picard.noise_level is not None and (own := replace(picard, noise_level=None)).delta:
        picard = own
    level = white(picard)
    chosen = found.truncation if picard is found.picard and options.truncation == "auto" else 0
    cut: int | None = chosen or auto(picard)
    if cut == level:
        cut = suspect_from(picard, level) if level == len(picard.values) else None
    lengths, picard = picard.lengths, picard.for_x()
    unfiltered = picard.coefficients / picard.values
    sound = float(norm(unfiltered[: cut or level]))
    if not len(answer.z):
        yield from [_colored("the coefficients")] * bool(cut)
        return
    size, kept = float(norm(answer.z)), found.spectrum.right.T @ answer.z
    if lengths is not None:  # in x, which has a part that the penalty leaves free
        size, kept = float(norm(answer.x)), lengths * kept
        sound = max(
            sound, math.sqrt(max(0.0, size**2 - norm(kept[cut or level :]) ** 2)), 1e-9 * size
        )
    if options.noise_level == 0:
        gains = np.abs(kept) / np.maximum(np.abs(picard.coefficients), picard.rounding)
        noise = picard.delta / math.sqrt(picard.size) * norm(gains)
        if noise > 0.5 * size or (cut and size > 2 * sound):
            yield "x is mostly noise: the data do not look exact. Leave out noise_level."
        return
    default = options.truncation == "auto" and options.method is options.strength is None
    if size > SWOLLEN * sound and not picard.regression:
        advice = "Unless the model is exact, give a smaller truncation" if default else STRONGER
        yield (
            f"The solution's coefficients grow: ‖x‖ is {size / sound:.3g} times that of its sound "
            f"part, so much of it may be noise. {advice}."
        )
    elif cut and answer.truncation == cut:
        yield _colored("the coefficients")
    missed = (unfiltered - kept)[: cut or None]
    if picard.regression and norm(missed) > MATTERS * size:
        yield (
            "A has full rank and columns on very different scales, as in a regression, and what "
            "was left out depends on their units. For least squares, give noise_level=0."
        )
    elif norm(missed[_significant(missed, picard, level)]) > MATTERS * max(size, sound):
        advice = "If the data are good, give noise_level=0" if default else STRONGER
        yield f"Signal that stands clearly above the noise was left out. {advice}."


def _significant(missed: Array, picard: Picard, level: int) -> Flags:
    count = len(missed)
    limit = math.sqrt(2 * math.log(1e3 * count)) * (1 + 6 / max(1, picard.size - level))
    noise = picard.noise_std * np.sqrt(picard.counts[:count])
    return np.abs(missed) * picard.values[:count] > limit * noise


def _noise_doubts(answer: Answer, residual: Array, options: Options) -> Iterator[str]:
    found, size = answer.found, len(answer.data)
    if options.sigma is not None and answer.delta and options.noise_level is None:
        ratio = answer.delta / math.sqrt(size)
        if not 0.5 < ratio < 2:
            yield (
                f"The noise is {ratio:.2g} times what sigma says, so sigma served only as relative "
                "weights. Check that it holds standard deviations, in the units of y."
            )
    if options.noise_level is None and not answer.delta and found:
        picard = found.picard
        spread = picard.values[0] / picard.values[-1]
        if spread > 10 and size > 5 and _could_matter(picard.for_x()):
            yield (
                "The noise could not be estimated, and it may be a large part of x. Give "
                "noise_level or sigma; if the data are exact, give noise_level=0."
            )
    bounded = not len(answer.z)
    if (bounded or answer.reason == "least_squares") and answer.delta > EXACT * norm(answer.data):
        excess = norm(residual) / answer.delta
        if excess > 1.1 + 4 / math.sqrt(size):
            advice = "the bounds, the strength and A" if bounded else "noise_level and A"
            yield f"The residual is {excess:.3g} times the noise. Check {advice}."


def _could_matter(picard: Picard) -> bool:
    """Whether x would be 2% off if its smallest coefficients were noise."""
    last = picard.coefficients[-max(3, len(picard.values) // 10) :]
    noise = norm(last) / math.sqrt(len(last)) * norm(1 / picard.values)
    return bool(noise > 0.02 * norm(picard.coefficients / picard.values))


def _residual_doubts(answer: Answer, residual: Array) -> Iterator[str]:
    """A fit with few degrees of freedom left shapes its own residual."""
    n, found = len(residual), answer.found
    fitted = n - n * (norm(residual) / answer.delta) ** 2 if answer.delta else 0
    fitted = found.truncation if found else fitted
    if fitted > 0.6 * n:
        return
    crowded = fitted > 0.2 * n  # and here it still holds some of an image's edges
    if not crowded and (row := whiteness.outlier(residual)) is not None:
        yield f"Row {row + 1} fits far worse than the others. Remove it, or give it a large sigma."
    elif ratio := whiteness.unevenness(residual):
        yield (
            f"The noise is uneven: the residual is {ratio:.2g} times as large in some rows as in "
            "others. Give sigma."
        )
    if (correlation := whiteness.correlation(residual)) > 0.5 * crowded:
        yield (
            f"The residual is not white: neighbours correlate by {correlation:.2f}. The noise is "
            "correlated, or the model misses something. Check A, or give a covariance as sigma."
        )
