"""Lay out the paper's table for one problem, as LaTeX or HTML."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from rsvrg.config.settings import MethodFacts, main_methods
from rsvrg.render.blocks import Block, Heading, Table
from rsvrg.render.html_page import as_html
from rsvrg.render.markup import latex
from rsvrg.render.table_entries import Methods, column_count, footnotes, printed_entries

# More than this would not fit the page.
COLUMNS_PER_TABLE = 9  # Without the columns of ν and ε.
TITLE_WIDTH = 19  # The characters in one line of a method's title.

METHODS_IN_ONE_HTML_TABLE = 5  # HTML has room for the paper's five methods side by side.
CELL_COLUMNS = 2  # ν and ε.
QUANTITY_TITLES = {"e*": "$e_*$", "k*": "$k_*$", "lim e": r"$\lim_{k\to\infty} e$"}


def latex_table(problem: str, summary: pd.DataFrame, methods: Methods, step_factor: float) -> str:
    """Write one problem's table as LaTeX.

    Parameters
    ----------
    problem : str
        The name of the problem.
    summary : DataFrame
        The rows of summary.csv.
    methods : mapping of str to MethodFacts
        The methods of the study. As in the paper, rSVRG* is left out if rSVRG is among them.
    step_factor : float
        The problem's step factor f. The title of a stochastic method shows it.

    Returns
    -------
    str
        One table environment, or several if the methods do not fit side by side. They need only
        the package booktabs.
    """
    shown = {name: methods[name] for name in main_methods(methods)}

    lines: list[str] = []
    for number, group in enumerate(_groups_that_fit(shown), start=1):
        entries = printed_entries(problem, summary, group)
        lines += _opening(problem, group, number)
        lines += _header(entries, group, step_factor)
        lines += _body(entries)
        lines += _closing(entries)
    return "\n".join(lines)


def html_table(problem: str, summary: pd.DataFrame, methods: Methods) -> str:
    """Write one problem's table as an HTML document.

    The parameters are those of `latex_table`, but all the methods are shown.
    """
    groups = [methods]
    if len(methods) > METHODS_IN_ONE_HTML_TABLE:
        groups = _groups_that_fit(methods)

    blocks: list[Block] = [Heading(problem, level=1)]
    for group in groups:
        entries = printed_entries(problem, summary, group)
        titles = [f"{methods[name].label} {quantity}" for name, quantity in entries.columns]
        entries.columns = titles
        blocks.append(Table(entries.reset_index()))
        blocks += footnotes(entries)
    return as_html(blocks)


def _groups_that_fit(methods: Methods) -> list[Methods]:
    """Split the methods, in their order, into groups that each fit one table."""
    groups: list[dict[str, MethodFacts]] = []
    free_columns = 0
    for name, method in methods.items():
        if column_count(method) > free_columns:
            groups.append({})
            free_columns = COLUMNS_PER_TABLE
        groups[-1][name] = method
        free_columns -= column_count(method)
    return list(groups)


def _opening(problem: str, methods: Methods, number: int) -> Iterator[str]:
    """The lines that start a problem's table with this number, counted from 1."""
    # The caption names each method once, without the parameters in brackets that its variants have.
    names = [latex(method.label.partition(" (")[0]) for method in methods.values()]
    listed = ", ".join(dict.fromkeys(names))
    key = problem if number == 1 else f"{problem}:{number}"

    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"
    yield rf"\caption{{Errors and epochs of {listed} for \texttt{{{latex(problem)}}}.}}"
    yield rf"\label{{tab:{key}}}\smallskip"


def _header(entries: pd.DataFrame, methods: Methods, step_factor: float) -> Iterator[str]:
    """A row with each method's title above its columns, and a row that names the columns."""
    titles = [_spanning("Method", CELL_COLUMNS)]
    underlines = []
    last_column = CELL_COLUMNS
    for name, method in methods.items():
        width = sum(column_method == name for column_method, _ in entries.columns)
        titles.append(_spanning(_title(name, method, step_factor), width))
        underlines.append(rf"\cmidrule(lr){{{last_column + 1}-{last_column + width}}}")
        last_column += width

    alignments = "c" * last_column
    quantities = [QUANTITY_TITLES[quantity] for _, quantity in entries.columns]

    yield rf"\begin{{tabular}}{{{alignments}}}"
    yield r"\toprule"
    yield _row(titles)
    yield " ".join(underlines)
    yield _row([r"$\nu$", r"$\epsilon$", *quantities])


def _body(entries: pd.DataFrame) -> Iterator[str]:
    """The rows, in one group for each ν. Only the first row of a group prints ν."""
    for nu, group in entries.groupby(level="ν", sort=False):
        yield r"\midrule"
        first_entry = nu
        for (_, epsilon), row in group.iterrows():
            yield _row([first_entry, epsilon, *map(latex, row)])
            first_entry = ""


def _closing(entries: pd.DataFrame) -> Iterator[str]:
    yield r"\bottomrule"
    yield r"\end{tabular}"
    for note in footnotes(entries):
        yield rf"\par\smallskip {latex(note)}"
    yield r"\end{table}" + "\n"


def _title(name: str, method: MethodFacts, step_factor: float) -> str:
    """A method's label and, if it is stochastic, its step. A long title takes several lines."""
    label = method.label
    if name == "landweber" and label == "Landweber":
        return "Landweber (LM)"

    lines = [latex(line) for line in _wrapped_label(label)]
    if method.stochastic and "step_factor=" not in label:
        step = _step_formula(method.step_factor or step_factor)
        lines.append(f"($c_0={step}$)")

    # A short label leaves room for the step beside it.
    if len(label) <= TITLE_WIDTH / 2 or len(lines) <= 1:
        return " ".join(lines)
    return r"\begin{tabular}[b]{@{}c@{}}" + r" \\ ".join(lines) + r"\end{tabular}"


def _wrapped_label(label: str) -> list[str]:
    """The lines of a label. In a long one, the parameters in brackets start a new line."""
    if len(label) > TITLE_WIDTH:
        label = label.replace(" (", "\n(", 1)

    lines = []
    for part in label.splitlines():
        lines += textwrap.wrap(part, TITLE_WIDTH)
    return lines


def _step_formula(factor: float) -> str:
    """The step f/L as the paper writes it, in terms of c = 1/L."""
    if factor == 1:
        return "c"
    divisor = 1 / factor
    if divisor.is_integer():
        return f"c/{divisor:g}"
    return rf"{factor:g}\,c"


def _spanning(text: str, columns: int) -> str:
    return rf"\multicolumn{{{columns}}}{{c}}{{{text}}}"


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"
