"""The step counts at which an iteration is looked at."""

from collections.abc import Iterator


def marks(last: int, unit: int, growth: float) -> Iterator[int]:
    """Multiples of `unit` from 0, as sparse as a relative gap of `growth` allows; then `last`."""
    mark = 0
    while mark < last:
        yield mark
        mark += unit * max(1, int(growth * mark / unit))
    yield last
