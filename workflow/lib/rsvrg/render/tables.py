"""The paper's table for one problem."""

import textwrap
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from rsvrg.config.settings import MethodFacts, main_methods
from rsvrg.render import page
from rsvrg.render.markup import latex, level, scientific

METHODS_PER_TABLE, COLUMNS_PER_TABLE, TITLE_WIDTH = 4, 9, 19  # more would not fit the page
MARKS = {"epoch_limit": "†", "diverged": "‡", "keeps_all": "§", "poor": "¶"}
NOTES = {
    "epoch_limit": "The epoch limit came before the stopping rule was met.",
    "diverged": "The iteration diverged: the step size is too large.",
    "keeps_all": "J keeps every singular value, so nothing is regularized. Set the truncation.",
    "poor": "The limit's error is over three times that of the best J. Set the truncation.",
}
HEADS = {"e*": "$e_*$", "k*": "$k_*$", "lim e": r"$\lim_{k\to\infty} e$"}
Methods = Mapping[str, MethodFacts]


def latex_table(problem: str, summary: pd.DataFrame, methods: Methods, step_factor: float) -> str:
    """One problem's table as LaTeX, which needs only booktabs."""
    parts = _parts({name: methods[name] for name in main_methods(methods)})
    floats = (_float(problem, summary, part, step_factor, n) for n, part in enumerate(parts))
    return "\n".join(line for lines in floats for line in lines)


def html_table(problem: str, summary: pd.DataFrame, methods: Methods) -> str:
    blocks: list[page.Block] = [page.Heading(problem, 1)]
    for part in _parts(methods) if len(methods) > METHODS_PER_TABLE + 1 else [methods]:
        grid = _grid(problem, summary, part)
        grid.columns = [f"{methods[method].label} {quantity}" for method, quantity in grid.columns]
        blocks += [page.Table(grid.reset_index()), *map(" ".join, _notes(grid))]
    return page.as_html(blocks)


def _parts(methods: Methods) -> list[Methods]:
    parts: list[dict[str, MethodFacts]] = []
    for name, method in methods.items():
        together = [*(parts[-1].values() if parts else ()), method]
        if not parts or sum(2 + (one.stop == "plateau") for one in together) > COLUMNS_PER_TABLE:
            parts.append({})
        parts[-1][name] = method
    return list(parts)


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
    if method.truncated:
        entries["lim e" if "lim e" in entries else "e*"] += MARKS.get(getattr(row, "doubt", ""), "")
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
    labels = ", ".join(
        dict.fromkeys(latex(one.label.partition(" (")[0]) for one in methods.values())
    )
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
    if name == "landweber" and method.label == "Landweber":
        return "Landweber (LM)"
    label = method.label
    parts = (label.replace(" (", "\n(", 1) if len(label) > TITLE_WIDTH else label).splitlines()
    lines = [latex(line) for part in parts for line in textwrap.wrap(part, TITLE_WIDTH)]
    if method.stochastic and "step_factor=" not in label:
        factor = method.step_factor or step_factor
        step = f"c/{1 / factor:g}" if (1 / factor).is_integer() else rf"{factor:g}\,c"
        lines.append(f"($c_0={'c' if factor == 1 else step}$)")
    if len(method.label) <= TITLE_WIDTH / 2 or len(lines) <= 1:
        return " ".join(lines)
    return r"\begin{tabular}[b]{@{}c@{}}" + r" \\ ".join(lines) + r"\end{tabular}"


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"
