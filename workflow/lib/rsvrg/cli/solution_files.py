"""Write a solution in the format that its file name asks for."""

import io
from pathlib import Path

import numpy as np
import scipy.io

from rsvrg.solving.solve import Solution

SUFFIXES = (".csv", ".txt", ".npy", ".npz", ".mat")
FORMAT_VERSION = 1
DETAILS = ("truncation", "noise_level", "noise_std", "residual", "reason", "converged", "epochs")


def encode(solution: Solution, path: Path) -> bytes:
    """Text and .npy hold x alone; .npz and .mat also hold the details and a version."""
    details = {name: getattr(solution, name) for name in ("x", *DETAILS)}
    record = {name: value for name, value in details.items() if value is not None}
    record["format_version"] = FORMAT_VERSION
    buffer = io.BytesIO()
    match path.suffix.lower():
        case ".npy":
            np.save(buffer, solution.x)
        case ".npz":
            np.savez(buffer, **record)
        case ".mat":
            scipy.io.savemat(buffer, record, oned_as="column")
        case _:
            return as_text(solution).encode()
    return buffer.getvalue()


def as_text(solution: Solution) -> str:
    return "".join(f"{value!r}\n" for value in solution.x.tolist())
