"""The paper's table for one problem."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from rsvrg.config.settings import MethodFacts, main_methods
from rsvrg.render import page
from rsvrg.render.markup import latex, level, scientific

METHODS_PER_TABLE = 4  # more would not fit the page
MARKS = {"epoch_limit": "†", "diverged": "‡"}
NOTES = {
    "epoch_limit": "The epoch limit came before the stopping rule was met.",
    "diverged": "The iteration diverged: the step size is too large.",
}
HEADS = {"e*": "$e_*$", "k*": "$k_*$", "lim e": r"$\lim_{k\to\infty} e$"}
Methods = Mapping[str, MethodFacts]


def latex_table(problem: str, summary: pd.DataFrame, methods: Methods, step_factor: float) -> str:
    """Needs only booktabs."""
    names = main_methods(methods)
    parts = [names[i : i + METHODS_PER_TABLE] for i in range(0, len(names), METHODS_PER_TABLE)]
    return "\n".join(
        line
        for number, part in enumerate(parts)
        for line in _float(problem, summary, {m: methods[m] for m in part}, step_factor, number)
    )


def html_table(problem: str, summary: pd.DataFrame, methods: Methods) -> str:
    grid = _grid(problem, summary, methods)
    grid.columns = [f"{methods[method].label} {quantity}" for method, quantity in grid.columns]
    blocks: list[page.Block] = [page.Heading(problem, 1), page.Table(grid.reset_index())]
    return page.as_html(blocks + [f"{mark} {note}" for mark, note in _notes(grid)])


def _grid(problem: str, summary: pd.DataFrame, methods: Methods) -> pd.DataFrame:
    """Printed entries, by (ν, ε) and (method, quantity)."""
    rows: dict[tuple[str, str], dict[tuple[str, str], str]] = {}
    for row in summary[(summary.problem == problem) & summary.method.isin(methods)].itertuples():
        cell = rows.setdefault((f"{row.nu:.10g}", level(row.epsilon)), {})
        for quantity, entry in _entries(row, methods[row.method]).items():
            cell[row.method, quantity] = entry
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(list(rows), names=["ν", "ε"]))


def _entries(row: Any, method: MethodFacts) -> dict[str, str]:
    mark = MARKS.get(row.status, "")
    epochs = f"{row.k_star:.{3 if method.stochastic else 0}f}"
    entries = {"e*": scientific(row.e_star) + mark, "k*": epochs + mark}
    if row.status == "diverged":
        entries = {"e*": "div." + mark, "k*": "–"}
    elif method.stop == "direct":
        entries["k*"] = "–"
    if method.stop == "plateau":
        entries["lim e"] = scientific(row.e_limit)
    return entries


def _notes(grid: pd.DataFrame) -> list[tuple[str, str]]:
    printed = "".join(grid.to_numpy().ravel())
    return [(mark, NOTES[status]) for status, mark in MARKS.items() if mark in printed]


def _float(
    problem: str, summary: pd.DataFrame, methods: Methods, step_factor: float, number: int
) -> Iterator[str]:
    grid = _grid(problem, summary, methods)
    widths = [sum(method == name for method, _ in grid.columns) for name in methods]
    edges = [3 + sum(widths[:i]) for i in range(len(widths) + 1)]
    labels = ", ".join(latex(method.label) for method in methods.values())
    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"
    yield rf"\caption{{Errors and epochs of {labels} for \texttt{{{latex(problem)}}}.}}"
    yield rf"\label{{tab:{problem}{f':{number + 1}' if number else ''}}}\smallskip"
    yield rf"\begin{{tabular}}{{{'c' * (edges[-1] - 1)}}}"
    yield r"\toprule"
    titles = (_title(name, method, step_factor) for name, method in methods.items())
    spans = zip([2, *widths], ["Method", *titles], strict=True)
    yield _row([rf"\multicolumn{{{width}}}{{c}}{{{title}}}" for width, title in spans])
    yield " ".join(rf"\cmidrule(lr){{{start}-{end - 1}}}" for start, end in pairwise(edges))
    yield _row([r"$\nu$", r"$\epsilon$", *(HEADS[quantity] for _, quantity in grid.columns)])
    for nu, block in grid.groupby(level="ν", sort=False):
        yield r"\midrule"
        for line, ((_, epsilon), entries) in enumerate(block.iterrows()):
            yield _row(["" if line else nu, epsilon, *map(latex, entries)])
    yield r"\bottomrule"
    yield r"\end{tabular}"
    for mark, note in _notes(grid):
        yield rf"\par\smallskip {latex(mark + ' ' + note)}"
    yield "\\end{table}\n"


def _title(name: str, method: MethodFacts, step_factor: float) -> str:
    if name == "landweber":
        return "Landweber (LM)"
    if not method.stochastic:
        return latex(method.label)
    inverse = 1 / step_factor
    step = f"c/{inverse:g}" if inverse.is_integer() else rf"{step_factor:g}\,c"
    return f"{latex(method.label)} ($c_0={'c' if step_factor == 1 else step}$)"


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"
