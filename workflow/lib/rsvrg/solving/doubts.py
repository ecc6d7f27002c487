"""Reasons to think that an answer is bad, each with advice that mends it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.bounds import Bounds
from rsvrg.solving.survey import SURPRISE, Survey
from rsvrg.solving.system import System
from rsvrg.truncation.posterior import BAD, EXACT_ENOUGH
from rsvrg.truncation.rules import auto

UNFINISHED = {
    "epoch_limit": "The run has not converged: the epoch limit came first. Raise max_epochs.",
    "rank_limit": "The run has not converged: x still changed at the largest rank. Use "
    "method='cgls' and give noise_level.",
    "diverged": "The iteration diverged. Lower step_factor.",
}
DOUBT = 0.1  # the chance of a bad answer that is worth a warning
FAR = 2  # a misfit this many times the noise is no chance


@dataclass(frozen=True)
class Doubts:
    system: System
    method: Method
    bounds: Bounds | None
    whitened: Array
    answer: Answer

    def all(self, survey: Survey | None) -> Iterator[str]:
        yield from self._about_the_call(survey)
        answer = self.answer
        if answer.reason in UNFINISHED:
            yield UNFINISHED[answer.reason]
        if answer.reason in ("diverged", "callback"):
            return
        residual = self.whitened - self.system.whitened @ answer.x
        if survey and survey.reason == "direct":
            yield from self._about_the_choice(survey)
            yield from self._about_the_fit(survey, residual)
        elif answer.swelling > 1.5:
            yield (
                f"x grew {answer.swelling:.2g} times while the fit barely improved, so it is mostly "
                "noise. Give a larger noise_level, or leave it out."
            )
        elif not answer.x.any() and norm(residual) > 0 and not self.bounds:
            yield "No x explains any part of y. Check that A and y belong together."

    def _about_the_call(self, survey: Survey | None) -> Iterator[str]:
        options, answer = self.system.options, self.answer
        if (mismatch := getattr(self.system.matrix, "mismatch", 0.0)) > EXACT_ENOUGH:
            yield (
                "The operator's rmatvec differs from the transpose of its matvec by about "
                f"{float(f'{100 * mismatch:.1g}'):g}%, and x may be off by more. Use a matched "
                "pair if you have one."
            )
        if self.bounds and self.bounds.ambiguous:
            yield (
                "bounds was read as (lows, highs), but could be one pair for each unknown. Give "
                "scipy.optimize.Bounds(lows, highs) to say which."
            )
        if survey and (idle := options.idle(self.method, answer.heeded)):
            yield f"{self.method.label} has no use here for {' or '.join(idle)}. Leave that out."
        asked = options.truncation
        if survey and isinstance(asked, Integral) and answer.truncation != asked and answer.reason == "direct":
            yield (
                f"Truncation {asked} was asked for, but only {answer.truncation} singular values "
                "lie above rounding, so J is that. Ask for no more, or rescale A."
            )

    def _about_the_choice(self, survey: Survey) -> Iterator[str]:
        """The posterior's own judgment: of this answer, or else of its best one."""
        belief, options, z = survey.belief, self.system.options, self.answer.z
        rivals = survey.errors(belief)
        best = belief.best(rivals)
        if z is not None:
            coefficients = survey.coordinates(z)
            beyond = 0.0 if survey.complete else max(0.0, z @ z - coefficients @ coefficients)
            gauge = survey.blind.model.gauge
            errors = belief.errors(gauge * coefficients[None])[:, 0] + beyond * np.min(gauge) ** 2
            # Who says that the data are exact is believed until that is all but ruled out.
            if belief.doubt(errors, rivals) > (1 - DOUBT if options.noise_level == 0 else 1 / 2):
                if choices := options.choices():
                    fault = "is mostly noise" if norm(z) > norm(survey.truncated(best + 1)) else "lacks much of the signal"
                    yield f"x probably {fault}: the default's error should be several times smaller. Leave out {' and '.join(choices)}."
                    return
        settled = options.strength is not None or options.noise_level == 0 or isinstance(options.truncation, Integral)
        if not settled and belief.doubt(rivals[:, best], rivals) > DOUBT:
            advice = "Give noise_level or sigma; if the data are exact, or for least squares, give noise_level=0"
            if survey.data.delta or survey.data.nominal:
                advice = "Compare a few values of truncation, or add what you know as bounds or a prior"
            yield f"The data cannot tell signal from error here, and x may be far from the best. {advice}."
        elif options.noise_level != 0 and belief.weights @ (belief.colors[:, best] > BAD) > 1 / 2:
            yield (
                "y holds a smooth error, such as a drift or a slightly wrong A, which harms x "
                "several times more than the noise does. Correct A, or give it a column for each "
                "drift and name these in unpenalized; if the data are exact, give noise_level=0."
            )

    def _about_the_fit(self, survey: Survey, residual: Array) -> Iterator[str]:
        data, delta, misfit = survey.data, survey.belief.delta, float(norm(residual))
        energy = data.values @ data.values + data.explained
        if misfit <= EXACT_ENOUGH**2 * math.sqrt(energy):
            return
        if data.nominal and delta > FAR * data.nominal:
            yield (
                f"The misfit is {delta / data.nominal:.2g} times what sigma says, so sigma served "
                "only as relative weights. Check A, and that sigma holds standard deviations."
            )
        usual = survey.rungs.residuals[survey.level(auto) - 1]
        if self.bounds and misfit > FAR * max(delta, usual):
            yield (
                f"The residual is {misfit / max(delta, usual):.3g} times as large as the noise "
                "explains. Check the bounds, the strength and A."
            )
        elif delta**2 > (1 - DOUBT) * energy and self.system.options.noise_level is None:
            yield "y looks like noise alone. Check that A and y belong together, row for row."
        elif len(rows := _outliers(residual[self.system.twins >= 0], data.size - survey.level(auto))):
            rows = np.flatnonzero(self.system.twins >= 0)[rows] + 1
            listed = ", ".join(map(str, rows[:5])) + ", …" * (len(rows) > 5)
            where = f"Row {listed} holds" if len(rows) == 1 else f"Rows {listed} hold"
            if self.system.weights.keeps_rows:
                yield f"{where} most of the misfit. Remove what is faulty; if the noise is uneven, give each row's sigma."


def _outliers(residual: Array, freedom: float) -> Array:
    """The rows that chance does not explain, worst first, if the misfit is FAR smaller without them."""
    size = np.abs(residual)
    if freedom < len(size) / 2:  # such a fit shapes its own residual
        return np.empty(0, int)
    spread = np.median(size) / 0.6745  # that of a normal distribution
    far = np.flatnonzero(size > spread * np.sqrt(2 * np.log(len(size) / SURPRISE)) * (1 + 20 / freedom))
    matter = FAR * norm(np.delete(size, far)) < norm(size)
    return far[np.argsort(-size[far])] if matter else far[:0]
