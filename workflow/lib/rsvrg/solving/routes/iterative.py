"""The route of a method that iterates on the whole of A, such as SGD, SVRG, Landweber's or CGLS.

Such a method fits the signal first and the noise later, so it regularizes by stopping early. See
Engl, Hanke and Neubauer, "Regularization of inverse problems" (1996). It stops once

    ‖Ax - y‖ ≤ τδ

If the user gives no δ, an analysis of the data estimates it. A large system in blocks does without,
and ends when the run stalls. `block_runs` makes sure that a run in blocks is not merely slow.

It serves `blocks` and `sampling`, if the method takes those.
"""

import math
from dataclasses import replace

from rsvrg.arrays import Operator
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.block_runs import run_in_blocks
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route


class IterativeRoute(Route):
    """Finds δ if need be, and then runs the method."""

    keywords = ("blocks", "sampling")
    calls_iterate = True

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return True

    def answer(self, case: Case) -> Answer:
        return stop_early(case)

    def is_trivial(self, case: Case) -> bool:
        if _is_large_and_in_blocks(case):  # Aᵀy would cost half of one of its few epochs
            return not case.data.values.any()
        return super().is_trivial(case)


def stop_early(case: Case) -> Answer:
    """Find δ if need be, and run the method until it has fitted the signal."""
    if case.data.delta is not None:
        return _run(case, case.data.delta)
    if _is_large_and_in_blocks(case):  # an analysis would cost several times the run
        return _run(case, noise_level=math.nan)
    analysis, _ = case.analyse()
    return replace(_run(case, analysis.delta), analysis=analysis)


def _run(case: Case, noise_level: float) -> Answer:
    if case.method.row_sampler.in_blocks(case.form.matrix):
        return run_in_blocks(case, noise_level)
    return case.run_method(case.form.matrix, noise_level)


def _is_large_and_in_blocks(case: Case) -> bool:
    is_large = case.options.svd == "auto" and not case.decomposer.is_small
    return is_large and case.method.row_sampler.in_blocks(case.form.matrix)
