"""Put labelled vectors and matrices in the order of A's rows and columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain, product
from typing import Any

import numpy as np

from rsvrg.errors import InputError, unknown


@dataclass(frozen=True)
class Labels:
    """What may name the entries along one axis: a file can have several columns of words."""

    choices: Sequence[Any] = ()
    firm: bool = True  # the first choice is meant as labels, so it is a fault if it does not match


class Labelled(np.ndarray):
    """An array from a file, with the labels of each axis."""

    labels: tuple[Labels, ...] = ()


def labelled(values: np.ndarray, *labels: Labels) -> Labelled:
    view = values.view(Labelled)
    view.labels = labels
    return view


class Matcher:
    """Matches the rest of a system to its matrix. `doubts` says where the labels left a doubt."""

    def __init__(self, matrix: Any, what: str) -> None:
        sides = zip(("rows", "columns"), _labels_of(matrix), strict=False)
        self.known = {side: (labels, what) for side, labels in sides if labels.choices}
        self.doubts: list[str] = []

    def vector(self, values: Any, what: str, of: str) -> Any:
        """A vector, or one in each column, for the matrix's `of`: "rows" or "columns"."""
        lying = len(_labels_of(values)) == 2 and len(values) == 1
        return self.along(values, what, of, int(lying))

    def covariance(self, values: Any, what: str) -> Any:
        """A vector for the rows, or a square matrix. One side's labels may serve for both."""
        if len(labels := _labels_of(values)) != 2 or values.shape[0] != values.shape[1]:
            return self.vector(values, what, "rows")
        rows, columns = (self._order(one, what, "rows") for one in labels)
        if not (rows or columns):
            return values
        return np.asarray(values)[np.ix_(rows or columns or [], columns or rows or [])]

    def along(self, values: Any, what: str, of: str, axis: int) -> Any:
        labels = _labels_of(values)[axis:]
        order = labels and self._order(labels[0], what, of)
        return np.take(np.asarray(values), order, axis) if order else values

    def positions(self, chosen: Any, what: str) -> Any:
        """Columns of the matrix, with any names among them replaced by positions."""
        if chosen is None or np.asarray(chosen, object).ndim > 1:
            return chosen
        chosen = (
            self.vector(chosen, what, "columns") if np.asarray(chosen).dtype == bool else chosen
        )
        names = _keys(self.known["columns"][0])[0] if "columns" in self.known else []
        picks = np.atleast_1d(np.asarray(chosen, object)).tolist()
        for name in (pick for pick in picks if isinstance(pick, str) and _key(pick) not in names):
            nearest = get_close_matches(name, names, n=10, cutoff=0)
            raise InputError(f"{what}: {unknown('column', name, nearest)}")
        return [names.index(_key(pick)) if isinstance(pick, str) else pick for pick in picks]

    def _order(self, theirs: Labels, what: str, of: str) -> list[int] | None:
        """Where each of the matrix's labels stands in `theirs`, or None to go by position."""
        if not theirs.choices:
            return None
        ours, owner = self.known.setdefault(of, (theirs, what))
        if ours is theirs or len(ours.choices[0]) != len(theirs.choices[0]):
            return None  # the check of the shapes names a wrong length
        pairs = list(product(_keys(ours), _keys(theirs)))
        matching = [(a, b) for a, b in pairs if len(set(a)) == len(a) and set(a) == set(b)]
        # Row numbers that a program added say less than names.
        for a, b in sorted(matching, key=lambda pair: counts(pair[0]) or counts(pair[1])):
            if a != b and (counts(a) or counts(b)):
                self.doubts.append(
                    f"{owner} and {what} number their {of} in different orders, and were matched "
                    "by these numbers. If they belong together by position, remove the numbers."
                )
            places = {key: place for place, key in enumerate(b)}
            return [places[key] for key in a]
        a, b = pairs[0]
        if a == b or counts(a) or counts(b) or not (ours.firm and theirs.firm):
            return None
        if set(a).isdisjoint(b):
            self.doubts.append(
                f"{owner} and {what} share no label ('{a[0]}' against '{b[0]}'), so they were "
                "matched by position. Check that their order is the same."
            )
            return None
        odd = set(a) ^ set(b)
        fault = f"only one has '{min(odd)}'" if odd else "some repeat, in different orders"
        raise InputError(
            f"the labels of {what} do not match the {of} of {owner}: {fault}. "
            "Correct them, or remove them to match by position."
        )


class BlockMatcher(Matcher):
    """For a matrix that comes as a list of blocks of rows, which may have labels or not."""

    def __init__(self, blocks: Sequence[Any], what: str) -> None:
        super().__init__(None, what)
        self.blocks = [Matcher(block, f"{what}[{i}]") for i, block in enumerate(blocks)]
        for block in self.blocks:
            block.doubts = self.doubts
        self._heights = [
            block.shape[0] if hasattr(block, "shape") else len(block) for block in blocks
        ]
        names = [_keys(one.known["rows"][0])[0] for one in self.blocks if "rows" in one.known]
        together = list(chain.from_iterable(names))
        # If the labels tell all rows apart, the list is as one table. If not, each block is one.
        as_one = len(set(together)) == sum(self._heights)
        self._by_block = not as_one and not all(map(counts, names))
        if as_one:
            self.known["rows"] = Labels([together]), what

    def _order(self, theirs: Labels, what: str, of: str) -> list[int] | None:
        if of != "rows" or not self._by_block:
            return super()._order(theirs, what, of)
        if not theirs.choices or len(theirs.choices[0]) != sum(self._heights):
            return None
        if counts(theirs.choices[0]):
            return None
        order: list[int] = []
        for block, height in zip(self.blocks, self._heights, strict=True):
            start = len(order)
            share = [choice[start : start + height] for choice in theirs.choices]
            within = block._order(Labels(share, theirs.firm), what, of) or range(height)
            order += [start + place for place in within]
        return order


def counts(keys: Sequence[Any]) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …"""
    first = int(keys[0]) if len(keys) and str(keys[0]) in ("0", "1") else None
    return first is not None and all(str(key) == str(i) for i, key in enumerate(keys, first))


def _labels_of(values: Any) -> tuple[Labels, ...]:
    if hasattr(values, "iloc"):  # pandas
        return tuple(Labels([axis]) for axis in values.axes)
    return values.labels if isinstance(values, Labelled) else ()


def _keys(labels: Labels) -> list[list[str]]:
    """Each choice as written and in lower case, then the first few together, as levels."""
    keys = [list(map(_key, choice)) for choice in labels.choices]
    joined = [list(map(" ".join, zip(*keys[:n], strict=True))) for n in range(2, len(keys) + 1)]
    return [*keys, *([key.casefold() for key in one] for one in keys), *joined]


def _key(label: Any) -> str:
    """A label as text, such that 400 and 400.0 agree, and a date and its midnight."""
    text = " ".join(str(label).split()).removesuffix(" 00:00:00")
    if not text.lstrip("-").isdecimal():
        with suppress(ValueError):
            return f"{float(text.replace(',', '.')):.12g}"
    return text
