"""Lay out the paper's table for one problem, with a group of columns for each method."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from rsvrg.config.settings import MethodFacts
from rsvrg.render.blocks import Block, Heading, Table
from rsvrg.render.html_page import as_html
from rsvrg.render.latex_floats import LatexTable, Row, as_floats, spanning, stacked, table_line
from rsvrg.render.markup import latex
from rsvrg.render.table_entries import (
    Methods,
    Printed,
    column_count,
    printed_entries,
    printed_stop,
)
from rsvrg.render.table_words import Comparison

# More than this would not fit the page.
COLUMNS_PER_TABLE = 9  # Without the columns of ν and ε.
TITLE_WIDTH = 19  # The characters in one line of a method's title.

METHODS_IN_ONE_PAGE_TABLE = 5  # A web page has room for the paper's five methods side by side.
CELL_COLUMNS = 2  # ν and ε.
QUANTITY_TITLES = {"e*": "$e_*$", "k*": "$k_*$", "lim e": r"$\lim_{k\to\infty} e$"}
STEP_NOTE = "The step is $c_0$, and $1/c$ is the largest squared norm of a row or block."


def latex_table(
    problem: str, summary: pd.DataFrame, comparison: Comparison, step_factor: float
) -> str:
    """Write one problem's table as LaTeX.

    Parameters
    ----------
    problem : str
        The name of the problem.
    summary : DataFrame
        Its rows of summary.csv. It may have the added columns `doubt` and `is_best`.
    comparison : Comparison
        The methods to show.
    step_factor : float
        The problem's step factor f. The title of a stochastic method shows it.

    Returns
    -------
    str
        One table environment, or several if the methods do not fit side by side or the cells do
        not fit a page. They need only the package booktabs.
    """
    groups = _groups_that_fit(comparison.methods)
    tables = []
    for number, methods in enumerate(groups, start=1):
        entries = printed_entries(summary, methods)
        notes = [latex(note) for note in comparison.notes(methods.values(), entries.values.flat)]
        if any(map(_shows_step, methods.values())):
            notes.insert(0, STEP_NOTE)

        part = f", part {number} of {len(groups)}" if len(groups) > 1 else ""
        title = rf"Errors and epochs of {_listed(methods)} for \texttt{{{latex(problem)}}}{part}."
        statistics = comparison.statistics(is_in_parts=len(groups) > 1)
        table = LatexTable(
            caption=" ".join([title, *map(latex, statistics)]),
            key=problem if number == 1 else f"{problem}:{number}",
            alignments="c" * (CELL_COLUMNS + len(entries.columns)),
            header=list(_header(entries, methods, step_factor)),
            groups=list(_rows_by_nu(entries)),
            key_columns=1,
            notes=notes,
        )
        tables.append(table)
    return as_floats(tables)


def html_table(problem: str, summary: pd.DataFrame, comparison: Comparison) -> str:
    """Write one problem's table as an HTML document. The parameters are as for `latex_table`."""
    entries = printed_entries(summary, comparison.methods)
    return as_html([Heading(problem, level=1), *table_blocks(entries, comparison)])


def table_blocks(entries: pd.DataFrame, comparison: Comparison) -> list[Block]:
    """Lay out `printed_entries` for a page, with the sentences that belong to them."""
    groups = [comparison.methods]
    if len(comparison.methods) > METHODS_IN_ONE_PAGE_TABLE:
        groups = _groups_that_fit(comparison.methods)

    blocks: list[Block] = []
    statistics = comparison.statistics(is_in_parts=len(groups) > 1)
    if statistics:
        blocks.append(" ".join(statistics))
    for methods in groups:
        columns = [(name, quantity) for name, quantity in entries.columns if name in methods]
        titles = [f"{methods[name].label} {quantity}" for name, quantity in columns]
        stops = [
            printed_stop(methods[name]) if quantity == "e*" else "" for name, quantity in columns
        ]

        rows = [["Stop", "", *stops]]
        for (nu, epsilon), row in entries[columns].iterrows():
            rows.append([nu, epsilon, *(entry.on_one_line() for entry in row)])
        blocks.append(Table(pd.DataFrame(rows, columns=["ν", "ε", *titles], dtype=object)))
        blocks += comparison.notes(methods.values(), entries[columns].values.flat)
    return blocks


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


def _listed(methods: Methods) -> str:
    """Name each method once, without the settings of its variants."""
    families = dict.fromkeys(method.family for method in methods.values())
    return ", ".join(map(latex, families))


def _header(entries: pd.DataFrame, methods: Methods, step_factor: float) -> Iterator[str]:
    """Each method's title and its stop above its columns, and a row that names the columns."""
    titles = [spanning("Method", CELL_COLUMNS)]
    stops = [spanning("Stop", CELL_COLUMNS)]
    underlines = []
    last_column = CELL_COLUMNS
    for name, method in methods.items():
        width = column_count(method)
        titles.append(spanning(_title(name, method, step_factor), width))
        stops.append(spanning(latex(printed_stop(method)), width))
        underlines.append(rf"\cmidrule(lr){{{last_column + 1}-{last_column + width}}}")
        last_column += width
    quantities = [QUANTITY_TITLES[quantity] for _, quantity in entries.columns]

    yield table_line(titles)
    yield table_line(stops)
    yield " ".join(underlines)
    yield table_line([r"$\nu$", r"$\epsilon$", *quantities])


def _rows_by_nu(entries: pd.DataFrame) -> Iterator[list[Row]]:
    for _, group in entries.groupby(level="ν", sort=False):
        yield [[Printed(nu), Printed(epsilon), *row] for (nu, epsilon), row in group.iterrows()]


def _title(name: str, method: MethodFacts, step_factor: float) -> str:
    """A method's label and, if it is stochastic, its step. A long title takes several lines."""
    label = method.label
    if name == "landweber" and label == "Landweber":
        return "Landweber (LM)"

    lines = [latex(line) for line in _wrapped_label(label)]
    if _shows_step(method):
        step = _step_formula(method.step_factor or step_factor)
        lines.append(f"($c_0={step}$)")

    # A short label leaves room for the step beside it.
    if len(label) <= TITLE_WIDTH / 2:
        return " ".join(lines)
    return stacked(lines, baseline="b")


def _shows_step(method: MethodFacts) -> bool:
    """Whether a title has to add the step, because the method's label does not give it."""
    return method.stochastic and "step factor" not in method.label


def _wrapped_label(label: str) -> list[str]:
    """The lines of a label. Each of the settings in brackets starts a new line."""
    title, bracket, settings = label.partition(" (")
    broken = title + bracket.replace(" ", "\n") + settings.replace(", ", ",\n")

    lines = []
    for part in broken.splitlines():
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
