"""What each route has to offer, and the answer that all give if no x explains any of the data."""

from abc import ABC, abstractmethod

import numpy as np

from rsvrg.arrays import Operator
from rsvrg.linalg.objective import Monitor
from rsvrg.methods import Method
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import SOMETIMES_USED, Options

# Only some routes serve these. All serve the other keywords, such as those of the standard form.
ROUTE_KEYWORDS = ("bounds", "strength", "blocks", "sampling", "truncation")


class Route(ABC):
    """One way from a right-hand side to an answer.

    Attributes
    ----------
    keywords : tuple of str
        Those of `ROUTE_KEYWORDS` that it serves. The rest of them are refused by name.
    calls_iterate : bool
        Whether it calls the method's `iterate`, as opposed to finding the same x in its own way.
    folds_penalty : bool
        Whether it takes the penalty in the standard form. If not, it serves the penalty itself.
    """

    keywords: tuple[str, ...]
    calls_iterate: bool
    folds_penalty = True

    @abstractmethod
    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        """Whether this route is right for a call."""

    @abstractmethod
    def answer(self, case: Case) -> Answer:
        """The answer for a right-hand side that is not trivial."""

    def solve(self, case: Case) -> Answer:
        """The answer for any right-hand side."""
        if self.is_trivial(case):
            return _answer_of_zero(case)
        return self.answer(case)

    def is_trivial(self, case: Case) -> bool:
        """Whether Aᵀy = 0, so that the least-squares solution is 0 too."""
        return not np.any(case.form.matrix.T @ case.data.values)


def _answer_of_zero(case: Case) -> Answer:
    """The answer for z = 0. It takes no work, so no keyword is to blame for having no effect."""
    z = np.zeros(case.form.matrix.shape[1])
    x = case.lift(z)

    bounds = case.bounds
    if bounds:
        strength = case.options.strength or 0.0
        x, _ = case.system.quadratic(case.whitened, strength, Monitor()).within(bounds, x)
        return Answer(x=x, z=None, strength=strength, used_keywords=SOMETIMES_USED)
    return Answer(
        x=x,
        z=z,
        truncation=0 if case.method.truncated else None,
        strength=case.options.strength,
        used_keywords=SOMETIMES_USED,
    )
