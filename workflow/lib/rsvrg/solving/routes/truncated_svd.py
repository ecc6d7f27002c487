"""The default route: the truncated SVD, which is rSVRG's limit.

    x = Σ_{j≤J} ⟨ψ_j, y⟩ φ_j / σ_j

See Hansen, "Rank-deficient and discrete ill-posed problems" (1998). On a large system whose
singular values fall slowly, the iterate after J steps of conjugate gradients takes its place.

It serves `truncation`. `max_epochs` and `callback` act on those steps.
"""

from dataclasses import replace

from rsvrg.methods import Method
from rsvrg.methods.tsvd import is_truncated_svd
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route


class TruncatedSvdRoute(Route):
    """The analysis of the data already holds the answer."""

    keywords = ("truncation",)
    calls_iterate = False

    def takes(self, method: Method, options: Options) -> bool:
        return is_truncated_svd(method)

    def answer(self, case: Case) -> Answer:
        analysis, level = case.analyse(max_steps=case.options.max_epochs, calls_back=True)
        z = analysis.truncated(level)
        answer = Answer(
            x=case.lift(z), z=z, reason=analysis.reason, truncation=level, analysis=analysis
        )
        if analysis.has_true_triplets:
            return replace(answer, gains=1 / analysis.picard.values[:level])
        return replace(answer, epochs=float(level), used_keywords=("max_epochs", "callback"))
