"""A part of an array, written after its name as in NumPy: `exchange/data[:, 10, :]`."""

import re

from rsvrg.errors import InputError

Index = tuple[int | slice, ...]

_NAME_AND_INDEX = re.compile(r"(?P<name>.*)\[(?P<index>[^\[\]]*)\]", re.DOTALL)
_POSITION = re.compile(r"-?\d+")
_RANGE = re.compile(r"(-?\d+)?:(-?\d+)?(?::([1-9]\d*)?)?")


def split_index(text: str) -> tuple[str, str | None]:
    """Split off what stands in the brackets at the end of a text. It is None if there are none."""
    match = _NAME_AND_INDEX.fullmatch(text)
    return (match["name"], match["index"]) if match else (text, None)


def read_index(text: str, shape: tuple[int, ...]) -> tuple[Index, tuple[int, ...]]:
    """Read an index into an array of this shape, and return it with the shape of its part."""
    items = text.replace(" ", "").split(",")
    if len(items) > len(shape):
        raise InputError(f"[{text}] has {len(items)} axes, but the array has the shape {shape}.")
    items += [":"] * (len(shape) - len(items))

    index: list[int | slice] = []
    part_shape = []
    for item, side in zip(items, shape, strict=True):
        if _POSITION.fullmatch(item) and -side <= int(item) < side:
            index.append(int(item) % side)
            continue
        positions = _read_range(item, side)
        if not positions:
            raise InputError(
                f"[{text}] names no part of an array of the shape {shape}. For each axis, give a "
                "position from 0, a range such as 10:20, or a colon for all of it."
            )
        index.append(slice(positions.start, positions.stop, positions.step))
        part_shape.append(len(positions))
    return tuple(index), tuple(part_shape)


def _read_range(item: str, side: int) -> range | None:
    match = _RANGE.fullmatch(item)
    if match is None:
        return None
    ends = [None if number is None else int(number) for number in match.groups()]
    return range(side)[slice(*ends)]
