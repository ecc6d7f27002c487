"""Reasons to think that an answer is bad, each with advice that mends it.

call       the input was odd, or a keyword had no effect
examples   y is not like the examples
choice     the posterior doubts the truncation level or λ, or a regression was truncated
fit        the residual is not what noise would leave
scan       a sinogram has dead cells, or does not suit the geometry of A; `solve` asks for these
"""

from collections.abc import Iterator

from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.doubts.call import UNFINISHED, doubts_about_call
from rsvrg.solving.doubts.choice import (
    doubt_about_choice,
    doubt_about_regression,
    doubt_about_size,
    doubt_about_weak_columns,
)
from rsvrg.solving.doubts.examples import doubt_about_examples
from rsvrg.solving.doubts.fit import (
    doubt_about_minimum,
    doubt_about_run,
    doubt_about_stall,
    doubts_about_fit,
)
from rsvrg.solving.routes.route import Route
from rsvrg.solving.solution import NO_ANSWER


def doubts_about(answer: Answer, case: Case, route: Route) -> Iterator[str]:
    """The warnings for the answer that a route gave to a case, as whole sentences."""
    yield from doubts_about_call(answer, case, route)
    if answer.reason in UNFINISHED:
        yield UNFINISHED[answer.reason]
    if answer.reason in NO_ANSWER:
        return
    for doubt in _doubts_about_x(answer, case):
        if doubt is not None:
            yield doubt


def _doubts_about_x(answer: Answer, case: Case) -> list[str | None]:
    """One fault shows in several ways, so only the most telling test that fails is reported."""
    residual = case.whitened - case.system.whitened @ answer.x
    analysis = answer.analysis

    doubt = doubt_about_examples(answer, case, residual) or doubt_about_weak_columns(answer)
    if doubt is None and analysis is None:
        doubt = doubt_about_stall(answer, case, residual)
        doubt = doubt or doubt_about_minimum(answer, case, residual)
    if doubt is not None:
        return [doubt]

    if analysis is None or analysis.reason != "direct":
        return [doubt_about_run(answer, case, residual)]
    return [
        doubt_about_regression(answer, case, analysis),
        doubt_about_choice(answer, case, analysis) or doubt_about_size(answer, case, analysis),
        *doubts_about_fit(case, analysis, residual),
    ]
