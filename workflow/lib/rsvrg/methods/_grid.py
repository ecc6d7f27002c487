"""The step counts at which an iteration is looked at."""

from collections.abc import Iterator


def marks(last: int, unit: int, growth: float, first: int = 0) -> Iterator[int]:
    """Multiples of `unit` from `first`, as sparse as a relative gap of `growth` allows; `last`."""
    mark = first
    while mark < last:
        yield mark
        mark += unit * max(1, int(growth * mark / unit))
    yield last
