"""The step counts at which an iteration is looked at."""

from collections.abc import Iterator


def marks(last: int, unit: int, growth: float, first: int = 0) -> Iterator[int]:
    """Count from `first` to `last`, with gaps that widen as the count grows.

    Parameters
    ----------
    last : int
        The last mark.
    unit : int
        Each gap but the last is a multiple of this.
    growth : float
        A gap is at most this share of the mark before it, unless that is less than `unit`.
    first : int
        The first mark, unless `last` is smaller.
    """
    mark = first
    while mark < last:
        yield mark
        units = max(1, int(growth * mark / unit))
        mark += units * unit
    yield last
