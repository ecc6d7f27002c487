"""One system, made ready once, and solved for any number of right-hand sides."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.methods.probe import probe
from rsvrg.solving.analysis import TripletAnalysis
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.doubts import doubts_about
from rsvrg.solving.options import Options
from rsvrg.solving.penalty import with_image_shape
from rsvrg.solving.plan import fit_plan, make_plan
from rsvrg.solving.solution import Solution
from rsvrg.solving.svd_analysis import Decomposer
from rsvrg.solving.system import System


class Solver:
    """Checks the keywords, names the route, and brings the system into standard form.

    Parameters
    ----------
    matrix : array or operator
        A, already checked.
    options : Options
        The keywords, with `blocks` as a count.
    groups : list of arrays, optional
        Rows that belong together in a block.
    is_listed : bool
        A was a list. Its entries are then the blocks, unless the keyword `blocks` says otherwise.
    row_numbers : array of int, optional
        The number by which the user knows each row, from 1. By default the rows are in order.
    """

    def __init__(
        self,
        matrix: Operator,
        options: Options,
        groups: Sequence[Integers] | None = None,
        *,
        is_listed: bool = False,
        row_numbers: Integers | None = None,
    ) -> None:
        options = with_image_shape(options, matrix.shape[1])
        plan = make_plan(options, matrix, groups)
        self.system = System(
            matrix, options, groups, row_numbers, folds_penalty=plan.route.folds_penalty
        )

        listed_blocks = len(self.system.groups or ()) if is_listed else None
        self.plan = fit_plan(plan, options, self.system.form.matrix, listed_blocks)
        probe(self.plan.method, flags=False)
        self.decomposer = Decomposer(self.system.form, options.svd)

    def solve(self, y: Array) -> Solution:
        """Take the route for one right-hand side, and add the diagnostics to its answer."""
        case = Case(self.system, self.decomposer, self.plan.method, self.plan.rule, y)
        answer = self.plan.route.solve(case)
        return self._solution(case, answer)

    def _solution(self, case: Case, answer: Answer) -> Solution:
        system = self.system
        x = system.finished(answer.x)

        whitened_std = system.noise_std(_noise_level(case, answer))
        noise_std = whitened_std * system.weights.typical_std
        analysis = answer.analysis
        picard = analysis.picard if analysis else None
        return Solution(
            x=x,
            truncation=None if answer.is_rescaled else answer.truncation,
            noise_level=system.options.noise_level or noise_std * math.sqrt(len(case.y)),
            noise_std=noise_std,
            residual=float(norm(case.y - system.matrix @ x)),
            reason=answer.reason,
            epochs=answer.epochs,
            svd=analysis.kind if analysis else None,
            singular_values=picard.values if picard else None,
            coefficients=picard.coefficients if picard else None,
            strength=answer.strength,
            std=self._standard_deviation(answer),
            warnings=tuple(doubts_about(answer, case, self.plan.route)),
            coefficient_noise=whitened_std * np.sqrt(picard.model.counts) if picard else None,
            shape=system.options.shape,
        )

    def _standard_deviation(self, answer: Answer) -> Array | None:
        """What the noise alone gives each entry of x, where x is a known filter of the data."""
        analysis = answer.analysis
        if not isinstance(analysis, TripletAnalysis) or answer.gains is None:
            return None

        picard = analysis.picard
        if analysis.data.delta == 0 and picard.model.outside_dimensions:
            # With noise_level=0 the user asks for least squares, whose standard errors still exist.
            noise_std = math.sqrt(picard.rest @ picard.rest / picard.model.outside_dimensions)
        else:
            noise_std = analysis.delta / math.sqrt(picard.size)
        if not noise_std:
            return None

        responses = analysis.spectrum(len(answer.gains)).right * answer.gains
        return noise_std * np.sqrt(self.system.form.variance(responses))


def _noise_level(case: Case, answer: Answer) -> float:
    """δ in standard form. If nothing else tells it, it is what the answer leaves of the data."""
    if answer.analysis:
        return answer.analysis.delta
    if case.data.delta is not None:
        return case.data.delta
    if answer.misfit is not None:
        return answer.misfit
    return float(norm(case.data.values))
