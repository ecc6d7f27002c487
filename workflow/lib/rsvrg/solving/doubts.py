"""Reasons to think that an answer is bad, each with advice that mends it."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.methods import Method
from rsvrg.solving.solution import Answer
from rsvrg.solving.survey import SURPRISE, Survey, is_white
from rsvrg.solving.system import System
from rsvrg.solving.triplets import LearnedTriplets
from rsvrg.truncation.posterior import BAD, EXACT_ENOUGH
from rsvrg.truncation.rules import auto

UNFINISHED = {
    "epoch_limit": "The run has not converged: the epoch limit came first. Raise max_epochs.",
    "rank_limit": "The run has not converged: x still changed at the largest rank. Use "
    "method='cgls' and give noise_level.",
    "diverged": "The iteration diverged. Lower step_factor.",
}
DOUBT = 0.1  # the chance of a bad answer that is worth a warning; chosen with the model's constants
FAR = 2  # a misfit this many times the noise is no chance
REMOTE = 3  # standard deviations, in the mean over the examples' main directions
SPOT = 0.2  # of x's largest entry; chosen on simulated heads, which miss less at their edges


@dataclass(frozen=True)
class Doubts:
    system: System
    method: Method
    y: Array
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
        doubt = self._about_the_examples(survey, residual)
        if doubt := doubt or (None if survey else self._about_the_stall(residual)):
            yield doubt
        elif survey and survey.reason == "direct":
            yield from self._about_the_choice(survey)
            yield from self._about_the_fit(survey, residual)
        elif answer.swelling > 1.5:
            yield (
                f"x grew {answer.swelling:.2g} times while the fit barely improved, so it is "
                "mostly noise. Give a larger noise_level, or leave it out."
            )
        elif not answer.x.any() and norm(residual) > 0 and not self.system.bounds:
            yield "No x explains any part of y. Check that A and y belong together."

    def _about_the_call(self, survey: Survey | None) -> Iterator[str]:
        options, answer = self.system.options, self.answer
        if (mismatch := getattr(self.system.matrix, "mismatch", 0.0)) > EXACT_ENOUGH:
            yield (
                "The operator's rmatvec differs from the transpose of its matvec by about "
                f"{float(f'{100 * mismatch:.1g}'):g}%, and x may be off by more. Use a matched "
                "pair if you have one."
            )
        if (ignored := self.system.weights.ignored(self.y)) > DOUBT:
            yield (
                f"sigma is singular, and the {ignored:.0%} of ‖y‖ that lies off its range was "
                "ignored. If that part is data, add a little to the covariance's diagonal."
            )
        if self.system.ambiguous:
            yield (
                "bounds was read as (lows, highs), but could be one pair for each unknown. Give "
                "scipy.optimize.Bounds(lows, highs) to say which."
            )
        if idle := options.idle(self.method, answer.heeded):
            yield f"{self.method.label} has no use here for {' or '.join(idle)}. Leave that out."
        asked, J = options.truncation, answer.truncation
        if isinstance(asked, Integral) and asked != J and survey and survey.reason == "direct":
            yield (
                f"Truncation {asked} was asked for, but only {J} singular values lie above "
                "rounding, so J is that. Ask for no more, or rescale A."
            )

    def _about_the_examples(self, survey: Survey | None, residual: Array) -> str | None:
        system = self.system
        if isinstance(survey, LearnedTriplets):
            residual = survey.residual  # a poor J or an unfinished run is no fault of the examples
        elif system.options.examples is None or self.answer.reason in UNFINISHED:
            return None
        misfit, size = float(norm(residual)), norm(system.weights.whiten(self.y))
        if misfit <= EXACT_ENOUGH * size:
            return None
        missed, x = system.leftover.of(residual), self.answer.x + system.prior
        excess = max(missed.excess, misfit / (system.options.noise_level or np.inf))
        if excess > FAR:
            sign = f"its misfit is {excess:,.0f} times the noise"
        elif missed.length > DOUBT * norm(x) or missed.peak > SPOT * np.abs(x).max():
            sign = "it shows a feature that they lack, and so x lacks it too"
        elif isinstance(survey, LearnedTriplets) and survey.remoteness > REMOTE:
            sign = f"it lies {survey.remoteness:,.0f} times as far from their mean as they do"
        elif FAR * misfit > size and not self._stated_noise():
            sign = f"they leave {misfit / size:.0%} of ‖y‖, which was taken for noise"
        else:
            return None
        return (
            f"y does not fit the examples: {sign}. Solve without examples, or give more of the "
            "right kind."
        )

    def _stated_noise(self) -> float:
        """Its norm in the whitened system, or 0."""
        system = self.system
        return system.options.noise_level or system.weights.given * len(self.whitened) ** 0.5

    def _about_the_stall(self, residual: Array) -> str | None:
        """A run that no survey judges: it should stall at noise, and near any stated size."""
        if self.answer.reason != "stalled":
            return None
        misfit, stated = float(norm(residual)), self._stated_noise()
        advice = "Check that A and y belong together, row for row, and leave out any step_factor."
        if stated and misfit > FAR * stated:
            return f"The fit stalled at {misfit / stated:.2g} times the stated noise. {advice}"
        smooth = residual[1:] @ residual[:-1] > misfit**2 / 2
        share = misfit / norm(self.system.weights.whiten(self.y))
        if (share if smooth else share**2) > DOUBT:
            return f"The fit stalled with {share:.0%} of ‖y‖ unexplained. {advice}"
        return self._about_outliers(residual, len(residual))

    def _about_outliers(self, residual: Array, freedom: float) -> str | None:
        used = np.flatnonzero(self.system.twins >= 0)
        if not (self.system.weights.keeps_rows and len(far := _outliers(residual[used], freedom))):
            return None
        listed = ", ".join(map(str, used[far[:5]] + 1)) + ", …" * (len(far) > 5)
        return (
            f"Most of the misfit is in row{'s' * (len(far) > 1)} {listed}. Remove what is "
            "faulty; if the noise is uneven, give each row's sigma."
        )

    def _about_the_choice(self, survey: Survey) -> Iterator[str]:
        """The posterior's own judgment: of the user's choice, or else of its best answer."""
        belief, options, z = survey.belief, self.system.options, self.answer.z
        best = belief.best(rivals := survey.errors(belief))
        exact, choices = options.noise_level == 0, " and ".join(options.choices())
        settled = exact or options.strength is not None or isinstance(options.truncation, Integral)
        usual = belief.doubt(rivals[:, best], rivals)
        # Who says that the data are exact is believed until that is all but ruled out.
        enough = 1 - DOUBT if exact else DOUBT + usual
        if choices and z is not None and belief.doubt(survey.errors_of(z), rivals) > enough:
            swollen = norm(z) > norm(survey.truncated(best + 1))
            yield (
                f"x {'holds far more noise' if swollen else 'lacks far more signal'} than it "
                f"needs to. Leave out {choices}."
            )
        elif not settled and usual > DOUBT:
            yield "The data cannot tell signal from error here, and x may be far off. " + (
                "Compare a few values of truncation, or add what you know as bounds or a prior."
                if survey.data.delta or survey.data.nominal
                else "Give noise_level or sigma; for least squares or exact data, noise_level=0."
            )
        elif not exact and belief.weights @ (belief.colors[:, best] > BAD) > 1 / 2:
            yield (
                "y holds a smooth error, such as a drift or a slightly wrong A, which harms x "
                "several times more than the noise does. Correct A, or measure the drift and take "
                "it off; if the data are exact, give noise_level=0."
            )

    def _about_the_fit(self, survey: Survey, residual: Array) -> Iterator[str]:
        system, data, delta = self.system, survey.data, survey.belief.delta
        energy, misfit = float(data.values @ data.values) + data.explained, norm(residual)
        if misfit <= EXACT_ENOUGH**2 * np.sqrt(energy):
            return
        if data.nominal and delta > FAR * data.nominal:
            yield (
                f"The misfit is {delta / data.nominal:,.0f} times what sigma says, so sigma served "
                "only as relative weights. Check A, and that sigma holds standard deviations."
            )
        level = survey.level(auto)
        usual, share = max(delta, survey.rungs.residuals[level - 1]), min(1.0, delta**2 / energy)
        if system.bounds and (delta or survey.blind.model.spare) and misfit > FAR * usual:
            yield "The residual is far more than the noise. Check the bounds, the strength and A."
        elif data.delta is None and share > (1 - DOUBT if is_white(residual) else DOUBT):
            yield (
                f"{share:.0%} of ‖y‖² was taken for noise. Check that A and y belong together, "
                "row for row, and that any penalty suits x."
            )
        elif doubt := self._about_outliers(residual, data.size - level):
            yield doubt


def _outliers(residual: Array, freedom: float) -> Integers:
    """The rows that chance does not explain, worst first, if they hold most of the misfit."""
    size = np.abs(residual)
    if freedom < len(size) / 2:  # such a fit shapes its own residual
        return np.empty(0, int)
    spread = np.median(size) / 0.6745 * (1 + 20 / freedom)  # a normal one's, with a margin
    far = np.flatnonzero(size > spread * np.sqrt(2 * np.log(len(size) / SURPRISE)))
    return far[np.argsort(-size[far])] if FAR * norm(np.delete(size, far)) < norm(size) else far[:0]
