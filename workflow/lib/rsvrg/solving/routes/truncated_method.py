"""The route of a method that runs on the truncated matrix, as rSVRG does (the paper's Algorithm 2).

With A_J = Ψ_J Σ_J Φ_Jᵀ, the method gets the J columns Ψ_J Σ_J. Its iterate c gives

    x = Φ_J c

The run ends near its limit, the truncated SVD's solution.

It serves `truncation`, and `blocks` and `sampling` if the method takes those.
"""

from dataclasses import replace

from rsvrg.arrays import Operator
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route


class TruncatedMethodRoute(Route):
    """Chooses J from an analysis of the data, and then runs the method."""

    keywords = ("truncation", "blocks", "sampling")
    calls_iterate = True

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return method.truncated

    def answer(self, case: Case) -> Answer:
        analysis, level = case.analyse()
        kept = analysis.spectrum(level)
        answer = case.run_method(
            matrix=kept.left * kept.values,
            noise_level=analysis.delta,
            spectrum=kept.rotated(),
            to_z=kept.right.dot,
        )

        if answer.reason == "limit_reached" and analysis.has_true_triplets:
            answer = replace(answer, gains=1 / kept.values)
        if analysis.reason != "direct":  # J is not the rule's, however well the run went
            answer = replace(answer, reason=analysis.reason)
        return replace(answer, truncation=level, analysis=analysis)
