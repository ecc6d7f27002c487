"""Put labelled vectors and matrices in the order of A's rows and columns.

Labels come from a pandas object, or from a file's headers and columns of words. Inputs without
labels are matched by position.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rsvrg.errors import InputError, unknown

Keys = list[str]  # the labels of one axis, in the form in which they are compared
Order = list[int]  # for each of the matrix's rows or columns, its position in another input

SUGGESTIONS = 10  # the most column names that an error message lists


@dataclass(frozen=True)
class Labels:
    """What may name the entries along one axis.

    Attributes
    ----------
    choices : sequence of sequences
        The candidates, each with a label for every entry. A file can have several columns of words.
    certain : bool
        Whether the first choice is certainly meant as labels, so that a mismatch is an error.
    """

    choices: Sequence[Any] = ()
    certain: bool = True


class Labelled(np.ndarray):
    """An array from a file, with the labels of each axis."""

    labels: tuple[Labels, ...] = ()


def labelled(values: np.ndarray, *labels: Labels) -> Labelled:
    """Attach the labels of each axis to a view of `values`."""
    view = values.view(Labelled)
    view.labels = labels
    return view


class _Reference(NamedTuple):
    """The labels that set the order of the rows, or of the columns."""

    labels: Labels
    owner: str  # the name of the input that they came from


class Matcher:
    """Reorders the other inputs of a system to match the labels of its matrix.

    If the matrix has no labels on an axis, the first input that has some sets the order. In the
    methods, `what` is an input's name in messages, and `of` is "rows" or "columns": the axis of
    the matrix that the input belongs to. An input that needs no matching is returned as it is.

    Parameters
    ----------
    matrix : object
        The matrix as the user gave it, with or without labels.
    what : str
        Its name in messages.

    Attributes
    ----------
    doubts : list of str
        A warning for each match so far that may not be what the user meant.
    """

    def __init__(self, matrix: Any, what: str) -> None:
        self.doubts: list[str] = []
        self._references: dict[str, _Reference] = {}
        for of, labels in zip(("rows", "columns"), _labels_of(matrix), strict=False):
            if labels.choices:
                self._references[of] = _Reference(labels, what)

    def along(self, values: Any, what: str, of: str, axis: int) -> Any:
        """Reorder `values` along `axis`, to match the matrix's rows or columns."""
        labels = _labels_of(values)
        if axis >= len(labels):
            return values
        order = self._order(labels[axis], what, of)
        if not order:
            return values
        return np.take(np.asarray(values), order, axis)

    def vector(self, values: Any, what: str, of: str) -> Any:
        """Reorder a vector, a table with a vector in each column, or a table of a single row."""
        is_single_row = len(_labels_of(values)) == 2 and len(values) == 1
        return self.along(values, what, of, axis=1 if is_single_row else 0)

    def covariance(self, values: Any, what: str) -> Any:
        """Reorder a vector, or both axes of a square matrix, to match the matrix's rows."""
        labels = _labels_of(values)
        is_labelled_square = len(labels) == 2 and values.shape[0] == values.shape[1]
        if not is_labelled_square:
            return self.vector(values, what, "rows")

        row_order = self._order(labels[0], what, "rows")
        column_order = self._order(labels[1], what, "rows")
        # If only one axis has labels that match, its order serves for both.
        row_order = row_order or column_order
        column_order = column_order or row_order
        if not row_order or not column_order:
            return values
        return np.asarray(values)[np.ix_(row_order, column_order)]

    def positions(self, chosen: Any, what: str) -> Any:
        """Replace the names in a choice of the matrix's columns by their positions.

        `chosen` is a name, a position, a list of those, or a mask with a boolean for each column.
        """
        if chosen is None or np.asarray(chosen, object).ndim > 1:
            return chosen
        if np.asarray(chosen).dtype == bool:
            chosen = self.vector(chosen, what, "columns")

        names = self._names("columns")
        positions = []
        for column in np.atleast_1d(np.asarray(chosen, object)).tolist():
            if not isinstance(column, str):
                positions.append(column)
            elif _key(column) in names:
                positions.append(names.index(_key(column)))
            else:
                nearest = get_close_matches(column, names, n=SUGGESTIONS, cutoff=0)
                raise InputError(f"{what}: {unknown('column', column, nearest)}")
        return positions

    def _names(self, of: str) -> Keys:
        """The first choice of labels for the rows or the columns. It is empty if there are none."""
        if of not in self._references:
            return []
        return _candidate_keys(self._references[of].labels)[0]

    def _order(self, given: Labels, what: str, of: str) -> Order | None:
        """Find where each of the matrix's labels stands in `given`. None means by position."""
        if not given.choices:
            return None
        reference, owner = self._references.setdefault(of, _Reference(given, what))
        if reference is given:
            return None
        if len(reference.choices[0]) != len(given.choices[0]):
            return None  # The check of the shapes will report the wrong length.

        pairs = list(product(_candidate_keys(reference), _candidate_keys(given)))
        matching = [pair for pair in pairs if _is_permutation(*pair)]
        if matching:
            # Names are preferred to row numbers, which a program may have added.
            reference_keys, given_keys = min(matching, key=_either_is_numbering)
            if reference_keys != given_keys and _either_is_numbering((reference_keys, given_keys)):
                self.doubts.append(
                    f"{owner} and {what} number their {of} in different orders, and were matched "
                    "by these numbers. If they belong together by position, remove the numbers."
                )
            position_of = {key: position for position, key in enumerate(given_keys)}
            return [position_of[key] for key in reference_keys]

        # No labels match. That matters only if both first choices are meant as names.
        if reference.certain and given.certain and not _either_is_numbering(pairs[0]):
            reference_keys, given_keys = pairs[0]
            self._report_mismatch(reference_keys, given_keys, owner=owner, what=what, of=of)
        return None

    def _report_mismatch(
        self, reference_keys: Keys, given_keys: Keys, *, owner: str, what: str, of: str
    ) -> None:
        """Warn if two inputs share no label, and refuse them if they agree only in part."""
        if reference_keys == given_keys:
            return  # Some labels repeat, but both inputs have them in the same order.
        if set(reference_keys).isdisjoint(given_keys):
            self.doubts.append(
                f"{owner} and {what} share no label ('{reference_keys[0]}' against "
                f"'{given_keys[0]}'), so they were matched by position. "
                "Check that their order is the same."
            )
            return

        unshared = set(reference_keys) ^ set(given_keys)
        if unshared:
            fault = f"only one has '{min(unshared)}'"
        else:
            fault = "some repeat, in different orders"
        raise InputError(
            f"the labels of {what} do not match the {of} of {owner}: {fault}. "
            "Correct them, or remove them to match by position."
        )


class BlockMatcher(Matcher):
    """A `Matcher` for a matrix that comes as a list of blocks of rows.

    If the labels tell all rows apart, the list is matched as one table. Otherwise each block is
    matched to its own stretch of the input.

    Parameters
    ----------
    blocks : sequence
        The blocks as the user gave them, each with or without labels.
    what : str
        The list's name in messages.

    Attributes
    ----------
    blocks : list of Matcher
        A matcher for each block. They all add to this matcher's `doubts`.
    """

    def __init__(self, blocks: Sequence[Any], what: str) -> None:
        super().__init__(None, what)
        self.blocks = [Matcher(block, f"{what}[{i}]") for i, block in enumerate(blocks)]
        self._heights = [_height(block) for block in blocks]

        row_names: Keys = []
        has_real_names = False  # as opposed to row numbers
        for matcher in self.blocks:
            matcher.doubts = self.doubts
            if "rows" in matcher._references:
                names = matcher._names("rows")
                row_names += names
                if not is_numbering(names):
                    has_real_names = True

        rows_are_distinct = len(set(row_names)) == sum(self._heights)
        if rows_are_distinct:
            self._references["rows"] = _Reference(Labels([row_names]), what)
        self._matches_by_block = has_real_names and not rows_are_distinct

    def _order(self, given: Labels, what: str, of: str) -> Order | None:
        if of != "rows" or not self._matches_by_block:
            return super()._order(given, what, of)
        if not given.choices:
            return None
        first_choice = given.choices[0]
        if len(first_choice) != sum(self._heights) or is_numbering(first_choice):
            return None

        order: Order = []
        for matcher, height in zip(self.blocks, self._heights, strict=True):
            start = len(order)
            stretch = [choice[start : start + height] for choice in given.choices]
            block_order = matcher._order(Labels(stretch, given.certain), what, of)
            if not block_order:
                block_order = list(range(height))
            order += [start + position for position in block_order]
        return order


def is_numbering(keys: Sequence[Any]) -> bool:
    """Whether these labels only number the entries, as 0, 1, 2, … or as 1, 2, 3, …"""
    if len(keys) == 0 or str(keys[0]) not in ("0", "1"):
        return False
    return all(str(key) == str(number) for number, key in enumerate(keys, start=int(keys[0])))


def _either_is_numbering(pair: tuple[Keys, Keys]) -> bool:
    return any(is_numbering(keys) for keys in pair)


def _is_permutation(reference_keys: Keys, given_keys: Keys) -> bool:
    """Whether two lists of one length hold the same keys, none of them twice."""
    distinct = set(reference_keys)
    return len(distinct) == len(reference_keys) and distinct == set(given_keys)


def _height(block: Any) -> int:
    return block.shape[0] if hasattr(block, "shape") else len(block)


def _labels_of(values: Any) -> tuple[Labels, ...]:
    """The labels of each axis, or () for an input that has none."""
    if hasattr(values, "iloc"):  # This recognizes a pandas object without importing pandas.
        return tuple(Labels([axis]) for axis in values.axes)
    if isinstance(values, Labelled):
        return values.labels
    return ()


def _candidate_keys(labels: Labels) -> list[Keys]:
    """List the ways to read the labels, from the most literal to the least."""
    as_written = []
    for choice in labels.choices:
        as_written.append([_key(label) for label in choice])

    lower_case = []
    for keys in as_written:
        lower_case.append([key.casefold() for key in keys])

    # The first few choices may name an entry only together, as the levels of an index do.
    joined = []
    for levels in range(2, len(as_written) + 1):
        entries = zip(*as_written[:levels], strict=True)
        joined.append([" ".join(parts) for parts in entries])

    return as_written + lower_case + joined


def _key(label: Any) -> str:
    """Write a label as text, such that 400 and 400.0 agree, and so do a date and its midnight."""
    text = " ".join(str(label).split()).removesuffix(" 00:00:00")
    if text.lstrip("-").isdecimal():
        return text  # A whole number keeps all its digits.
    try:
        return f"{float(text.replace(',', '.')):.12g}"
    except ValueError:
        return text
