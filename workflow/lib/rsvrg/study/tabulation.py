"""What a problem's tables need of the study's results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rsvrg.config.settings import MethodFacts
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.pipeline.frames import CELL, DRAWS, RUNS, read_frame
from rsvrg.pipeline.storage import load_record
from rsvrg.render.table_words import Comparison
from rsvrg.study.cells import Cells
from rsvrg.study.comparison import with_best
from rsvrg.study.levels import Levels, doubtful_levels
from rsvrg.study.spread import summarize


@dataclass(frozen=True)
class ProblemResults:
    """The results on one problem.

    Attributes
    ----------
    draws, runs : DataFrame
        Its rows of draws.csv and of runs.csv.
    doubts : mapping
        What is wrong with J, for each (ν, ε) in which something is.
    """

    draws: pd.DataFrame
    runs: pd.DataFrame
    doubts: Mapping[tuple[float, float], str]

    @classmethod
    def read(cls, problem: str, files: Any, truncation: str | int) -> "ProblemResults":
        """Read them.

        Parameters
        ----------
        problem : str
            The problem's name.
        files : Files
            The inputs of a table's job.
        truncation : str or int
            The problem's setting. The paper's rule for J is left to the verdict to judge.
        """
        draws = read_frame(files.draws, DRAWS)
        runs = read_frame(files.runs, RUNS)

        doubts = {}
        if files.levels and truncation != "paper":
            spectrum = load_record(files.svd[0], Spectrum)
            cells = load_record(files.cells, Cells)
            levels = load_record(files.levels[0], Levels)
            doubts = doubtful_levels(spectrum, cells, levels)
        return cls(draws[draws.problem == problem], runs[runs.problem == problem], doubts)

    def compared(self, methods: Mapping[str, MethodFacts]) -> tuple[pd.DataFrame, Comparison]:
        """Summarize and judge these methods on all draws. See `judged`."""
        summary = summarize(self.draws[self.draws.method.isin(methods)])
        return self.judged(summary, methods, range(self.draws.draw.nunique()))

    def judged(
        self, summary: pd.DataFrame, methods: Mapping[str, MethodFacts], draws: range
    ) -> tuple[pd.DataFrame, Comparison]:
        """Prepare a summary of some draws for a table.

        Parameters
        ----------
        summary : DataFrame
            The rows to show.
        methods : mapping of str to MethodFacts
            Their methods, by name.
        draws : range
            The draws that they summarize.

        Returns
        -------
        summary : DataFrame
            It has the added columns `is_best` and `doubt`.
        comparison : Comparison
            What the table's caption and notes say.
        """
        runs = self.runs[self.runs.draw.isin(draws)]
        cells = zip(summary.nu, summary.epsilon, strict=True)
        doubts = [self.doubts.get(cell, "") for cell in cells]
        flagged = with_best(summary, runs, methods).assign(doubt=doubts)
        comparison = Comparison(
            methods=methods,
            draws=len(draws),
            runs=runs.run.nunique(),
            has_rivals=summary.duplicated(CELL).any(),
        )
        return flagged, comparison
