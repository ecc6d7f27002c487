"""The step counts at which an iteration is looked at."""

from collections.abc import Iterator


def marks(last: int, unit: int, growth: float, dense: int = 0) -> Iterator[int]:
    """Multiples of `unit`, then `last`. From `dense` on, the gaps grow to a relative `growth`."""
    yield from range(0, min(dense, last), unit)
    mark = dense
    while mark < last:
        yield mark
        mark += unit * max(1, int(growth * mark / unit))
    yield last
