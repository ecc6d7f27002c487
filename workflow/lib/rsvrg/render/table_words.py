"""The sentences around a table of results: its caption, and the notes on its marks."""

from collections.abc import Iterable
from dataclasses import dataclass

from rsvrg.config.settings import SIGNIFICANCE, MethodFacts
from rsvrg.render.table_entries import MARKS, NEEDS_TRUTH, Methods, Printed

NOTES = {
    "epoch_limit": "The epoch limit came before the stopping rule was met{when}.",
    "diverged": "The iteration diverged{when}: the step size is too large.",
    "keeps_all": "J keeps every singular value, so nothing is regularized. Set the truncation.",
    "poor": "The limit's error is over three times that of the best J. Set the truncation.",
}


@dataclass(frozen=True)
class Comparison:
    """What a table compares, and on how much evidence.

    Attributes
    ----------
    methods : mapping of str to MethodFacts
        All that are compared, also if they take several tables.
    draws : int
        The number of noise draws that the table reports.
    runs : int
        The number of runs of a stochastic method.
    has_rivals : bool
        Whether a cell has more than one result.
    """

    methods: Methods
    draws: int = 1
    runs: int = 1
    has_rivals: bool = True

    def statistics(self, is_in_parts: bool = False) -> list[str]:
        """The caption's sentences on the spread and the test. One draw has neither."""
        if self.draws == 1:
            return []
        sentences = [f"Mean ± standard deviation over {self.draws} noise draws."]
        if not self.has_rivals:
            return sentences

        others = "the others in all parts" if is_in_parts else "the others"
        sentences.append(
            "Bold marks the least error for each ν and ε, if a two-sided paired t-test at the "
            f"{SIGNIFICANCE:.0%} level sets it apart from each of {others}."
        )
        if not any(method.stochastic for method in self.methods.values()):
            return sentences
        if self.runs == 1:
            return [*sentences, "With one run, the test holds only for that run's random rows."]
        return [*sentences, f"The test also allows for the scatter between the {self.runs} runs."]

    def notes(self, shown: Iterable[MethodFacts], entries: Iterable[Printed]) -> list[str]:
        """Explain each mark that occurs in a table of these methods and entries."""
        notes = []
        if any(method.needs_truth for method in shown):
            notes.append(f"{NEEDS_TRUTH} {self._note_on_truth()}")

        used_marks = "".join(entry.marks for entry in entries)
        when = ", in at least one draw" if self.draws > 1 else ""
        for key, mark in MARKS.items():
            if mark in used_marks:
                notes.append(f"{mark} {NOTES[key].format(when=when)}")
        return notes

    def _note_on_truth(self) -> str:
        note = "This stop needs the true solution"
        if all(method.needs_truth for method in self.methods.values()):
            return f"{note}."
        note += ", which is an advantage over the stops that do not."
        if self.draws > 1:
            note += " So its errors are never bold."
        return note
