"""One problem's table as a page of Markdown that explains itself."""

from dataclasses import replace

import pandas as pd

from rsvrg.render.blocks import Block, Bullets, Heading
from rsvrg.render.markdown_page import as_markdown
from rsvrg.render.table_entries import Printed, printed_cell, printed_entries
from rsvrg.render.table_words import Comparison
from rsvrg.render.tables import table_blocks

PAPERS_NUMBERS = {"phillips": 1, "gravity": 2, "shaw": 3}  # of its tables
QUANTITIES = {"e_star": "e*", "k_star": "k*", "e_limit": "lim e"}

SYMBOLS = [
    "The problem is Ax = y, with the true solution x†.",
    "ν is the smoothness of x†, which is (AᵀA)^ν times the problem's solution, scaled to the "
    "largest entry 1.",
    "ε is the noise level: the standard deviation of the noise in each entry of y, as a share of "
    "the largest entry of Ax†. δ is the norm of the noise.",
    "k* is the stop, in epochs. An epoch costs as much as one step of Landweber's method.",
    "e* is the relative error ‖x − x†‖/‖x†‖ at the stop. For a stochastic method it is the root "
    "mean square over {runs}.",
]
LIMIT = (
    "lim e is the error of the solution that the method converges to. That is the truncated SVD's, "
    "which keeps the J largest singular values of A."
)
STOPS = {
    "plateau": "The stop “plateau” is the epoch from which the error stays at or below Landweber's "
    "e* by the discrepancy principle, or within 1% of lim e if that is larger.",
    "minimum": "The stop “minimum” is the epoch with the least error.",
    "discrepancy": "The stop “discrepancy” is the first epoch with ‖Ax − y‖ ≤ τδ, where τ is 1.01 "
    "by default.",
    "direct": "The stop “direct” stands for a method that does not iterate.",
}
METHODS = {
    "rsvrg": "rSVRG is regularized SVRG: SVRG on the truncated singular value decomposition (SVD).",
    "svrg": "SVRG is the stochastic variance reduced gradient method.",
    "sgd": "SGD is stochastic gradient descent.",
    "landweber": "Landweber's method is gradient descent. The paper calls it LM.",
}


def markdown_table(
    problem: str,
    summary: pd.DataFrame,
    comparison: Comparison,
    step_factor: float,
    digits: pd.DataFrame | None,
) -> str:
    """Write the page.

    Parameters
    ----------
    problem, summary, comparison, step_factor
        As for `latex_table`.
    digits : DataFrame or None
        The problem's rows of digits.csv, with the published values as text, if the study is a
        replay of the paper's.

    Returns
    -------
    str
    """
    entries = printed_entries(summary, comparison.methods)
    blocks: list[Block] = [Heading(f"Errors and epochs for {problem}", level=1)]
    if digits is not None and not digits.empty:
        differing = digits[~digits.matches]
        _mark(entries, differing)
        blocks.append(
            f"This is the paper's Table {PAPERS_NUMBERS[problem]}, computed anew. "
            f"{digits.matches.sum()} of {len(digits)} published values match to every printed "
            "digit. Any other is bold, with the paper's value in brackets. The run uses settings "
            "that the paper does not state, and which we identified from its tables."
        )

    blocks += table_blocks(entries, comparison)
    blocks += [Heading("Symbols"), Bullets(_symbols(comparison, step_factor))]
    return as_markdown(blocks)


def _mark(entries: pd.DataFrame, differing: pd.DataFrame) -> None:
    for value in differing.itertuples():
        column = entries.columns.get_loc((value.method, QUANTITIES[value.quantity]))
        row = entries.index.get_loc(printed_cell(value))
        ours: Printed = entries.iat[row, column]
        marks = f"{ours.marks} ({value.published})"
        entries.iat[row, column] = replace(ours, marks=marks, is_bold=True)


def _symbols(comparison: Comparison, step_factor: float) -> list[str]:
    methods = comparison.methods.values()
    runs = "its one run" if comparison.runs == 1 else f"its {comparison.runs} runs"
    sentences = [sentence.format(runs=runs) for sentence in SYMBOLS]

    stops = {method.stop for method in methods}
    if "plateau" in stops:
        sentences.append(LIMIT)
    sentences += [sentence for stop, sentence in STOPS.items() if stop in stops]

    namesakes = {method.namesake for method in methods}
    sentences += [sentence for name, sentence in METHODS.items() if name in namesakes]
    if any(method.stochastic for method in methods):
        sentences.append(
            "A stochastic method has the step f/L, where L is the largest squared norm of a row or "
            f"block. The step factor f is {step_factor:g}, unless the method has one of its own."
        )
    return sentences
