"""The route of a user's method that takes no steps, such as another filter f of the SVD.

    x = Σ_j f(σ_j) ⟨ψ_j, y⟩ φ_j / σ_j

The method gets A, the triplets that are known, and δ. It serves none of the keywords that only some
routes do, unless the method says that it takes `blocks` and `sampling`.
"""

from dataclasses import replace

from rsvrg.arrays import Operator
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route


class DirectMethodRoute(Route):
    """Decomposes A, and then calls the method once."""

    keywords = ("blocks", "sampling")
    calls_iterate = True

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return method.stop == "direct"

    def answer(self, case: Case) -> Answer:
        analysis, _ = case.analyse(all_triplets=True)
        answer = case.run_method(case.form.matrix, analysis.delta, analysis.spectrum())
        return replace(answer, analysis=analysis)
