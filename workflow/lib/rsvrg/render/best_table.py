"""Lay out one problem's table of each method at its best setting, with a row for each method."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from rsvrg.config.settings import TIE
from rsvrg.render.blocks import Heading, Table
from rsvrg.render.html_page import as_html
from rsvrg.render.latex_floats import LatexTable, Row, as_floats, table_line
from rsvrg.render.markup import latex
from rsvrg.render.table_entries import Printed, printed_cell, printed_result, printed_stop
from rsvrg.render.table_words import Comparison

TITLES = ["ν", "ε", "Method", "Stop", "Best setting", "e*", "k*"]
LATEX_TITLES = [r"$\nu$", r"$\epsilon$", "Method", "Stop", "Best setting", "$e_*$", "$k_*$"]
TEXT_WIDTH = 22  # The characters in one line of a method's label or setting.


@dataclass(frozen=True)
class BestTable:
    """The table, which can be written as LaTeX or HTML.

    Attributes
    ----------
    problem : str
        The name of the problem.
    best : DataFrame
        The summary of the chosen variants, with the added columns `doubt` and `is_best`.
    comparison : Comparison
        All variants of the study, and the number of draws that are reported.
    choosing_draws : int
        The number of other draws, which chose the settings. It is 0 if there is only one in all.
    """

    problem: str
    best: pd.DataFrame
    comparison: Comparison
    choosing_draws: int

    def as_latex(self) -> str:
        """One table environment for each page."""
        title = rf"Each method at its best setting for \texttt{{{latex(self.problem)}}}."
        table = LatexTable(
            caption=f"{title} {latex(self._explanation())}",
            key=f"best:{self.problem}",
            alignments="cclllll",
            header=[table_line(LATEX_TITLES)],
            groups=[list(map(_narrow, group)) for group in self._rows_by_cell()],
            key_columns=2,
            notes=[latex(note) for note in self._notes()],
        )
        return as_floats([table])

    def as_html(self) -> str:
        """A whole HTML document."""
        rows = [[entry.on_one_line() for entry in row] for row in self._rows()]
        table = Table(pd.DataFrame(rows, columns=TITLES, dtype=object))
        heading = Heading(f"Each method at its best setting for {self.problem}", level=1)
        return as_html([heading, self._explanation(), table, *self._notes()])

    def _explanation(self) -> str:
        quantities = "The relative error is e*, after k* epochs."
        choice = (
            f"A setting is the quickest within {TIE:.1%} of the method's least error on "
            f"{self._choosing_noise()}."
        )
        return " ".join([quantities, *self.comparison.statistics(), choice])

    def _choosing_noise(self) -> str:
        if self.choosing_draws == 0:
            return "the same noise, which flatters its error"
        if self.choosing_draws == 1:
            return "another noise draw"
        return f"{self.choosing_draws} other noise draws"

    def _notes(self) -> list[str]:
        entries = [entry for row in self._rows() for entry in row]
        return self.comparison.notes(self.comparison.methods.values(), entries)

    def _rows(self) -> list[Row]:
        return [row for group in self._rows_by_cell() for row in group]

    def _rows_by_cell(self) -> list[list[Row]]:
        groups: dict[tuple[str, str], list[Row]] = {}
        for result in self.best.itertuples():
            method = self.comparison.methods[result.method]
            cell = printed_cell(result)
            words = [*cell, method.family, printed_stop(method), method.setting or "default"]
            numbers = printed_result(result, method, with_limit=False).values()
            groups.setdefault(cell, []).append([*map(Printed, words), *numbers])
        return list(groups.values())


def _narrow(row: Row) -> Row:
    """Break long words over lines, and put each spread beside its mean."""
    *words, error, epochs = row
    wrapped = [Printed(_wrapped(word.value)) for word in words]
    numbers = [Printed(entry.on_one_line(), is_bold=entry.is_bold) for entry in (error, epochs)]
    return [*wrapped, *numbers]


def _wrapped(text: str) -> str:
    parts = text.replace(", ", ",\n").splitlines() if len(text) > TEXT_WIDTH else [text]
    return "\n".join(textwrap.fill(part, TEXT_WIDTH) for part in parts)
