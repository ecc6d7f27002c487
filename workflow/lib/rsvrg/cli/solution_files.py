"""Write solutions in the format that a file's name asks for."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from rsvrg.solving.solution import Solution

SUFFIXES = (".csv", ".txt", ".npy", ".npz", ".mat")
FORMAT_VERSION = 1
DETAILS = (
    *("x", "std", "truncation", "strength", "noise_level", "noise_std", "residual"),
    *("reason", "converged", "epochs"),
)
Solutions = Solution | list[Solution]


def encode(solutions: Solutions, path: Path) -> bytes:
    """The file's bytes: x, and in .npz and .mat also the details and a version."""
    record = {name: value for name in DETAILS if (value := _field(solutions, name)) is not None}
    record["format_version"] = FORMAT_VERSION
    if sentences := warnings_of(solutions):
        record["warnings"] = np.array(sentences)
    buffer = io.BytesIO()
    match path.suffix.lower():
        case ".npy":
            np.save(buffer, record["x"])
        case ".npz":
            np.savez(buffer, **record)
        case ".mat":
            scipy.io.savemat(buffer, record, oned_as="column")
        case _:
            return as_text(solutions).encode()
    return buffer.getvalue()


def as_text(solutions: Solutions) -> str:
    x = _field(solutions, "x")
    return "".join(",".join(map(repr, row)) + "\n" for row in x.reshape(len(x), -1).tolist())


def warnings_of(solutions: Solutions) -> list[str]:
    if isinstance(solutions, Solution):
        return list(solutions.warnings)
    numbered = enumerate(solutions, start=1)
    return [f"Column {number}: {text}" for number, one in numbered for text in one.warnings]


def _field(solutions: Solutions, name: str) -> Any:
    """One field's value. For several solutions the last axis runs over them, with NaN gaps."""
    if isinstance(solutions, Solution):
        return getattr(solutions, name)
    values = [getattr(one, name) for one in solutions]
    if not (known := [value for value in values if value is not None]):
        return None
    missing = np.full(np.shape(known[0]), np.nan)
    return np.stack([missing if value is None else value for value in values], axis=-1)
