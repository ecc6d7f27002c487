"""Write solutions in the format that a file's name asks for."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from rsvrg.solving.solution import Solution

SUFFIXES = (".csv", ".txt", ".npy", ".npz", ".mat")
FORMAT_VERSION = 1
# The attributes of a solution that .npz and .mat files hold.
STORED_FIELDS = (
    "x",
    "std",
    "truncation",
    "strength",
    "noise_level",
    "noise_std",
    "residual",
    "reason",
    "converged",
    "epochs",
)
Solutions = Solution | list[Solution]  # A list has a solution for each column of y.


def encode(solutions: Solutions, path: Path) -> bytes:
    """Encode solutions as the content of a file.

    Parameters
    ----------
    solutions : Solution or list of Solution
        For a list, the last axis of each array runs over the solutions.
    path : Path
        The file, whose suffix chooses the format. It is not written.

    Returns
    -------
    bytes
        x alone, or for .npz and .mat all `STORED_FIELDS`, the format's version and any warnings.
    """
    buffer = io.BytesIO()
    match path.suffix.lower():
        case ".npy":
            np.save(buffer, _field(solutions, "x"))
        case ".npz":
            np.savez(buffer, **_variables(solutions))
        case ".mat":
            scipy.io.savemat(buffer, _variables(solutions), oned_as="column")
        case _:
            return as_text(solutions).encode()
    return buffer.getvalue()


def as_text(solutions: Solutions) -> str:
    """Write x as CSV in full precision, with a column for each solution."""
    x = _field(solutions, "x")
    rows = x.reshape(len(x), -1).tolist()
    lines = [",".join(map(repr, row)) + "\n" for row in rows]
    return "".join(lines)


def warnings_of(solutions: Solutions) -> list[str]:
    """List all warnings. For a list of solutions, each begins with the number of its column."""
    if isinstance(solutions, Solution):
        return list(solutions.warnings)

    sentences = []
    for number, solution in enumerate(solutions, start=1):
        sentences += [f"Column {number}: {warning}" for warning in solution.warnings]
    return sentences


def _variables(solutions: Solutions) -> dict[str, Any]:
    """Collect the variables of a .npz or .mat file, by name."""
    variables = {}
    for name in STORED_FIELDS:
        value = _field(solutions, name)
        if value is not None:
            variables[name] = value
    variables["format_version"] = FORMAT_VERSION

    sentences = warnings_of(solutions)
    if sentences:
        variables["warnings"] = np.array(sentences)
    return variables


def _field(solutions: Solutions, name: str) -> Any:
    """Get one attribute. For a list, stack it along a last axis, with NaN where it is None."""
    if isinstance(solutions, Solution):
        return getattr(solutions, name)

    values = [getattr(solution, name) for solution in solutions]
    present = [value for value in values if value is not None]
    if not present:
        return None
    gap = np.full(np.shape(present[0]), np.nan)
    return np.stack([gap if value is None else value for value in values], axis=-1)
