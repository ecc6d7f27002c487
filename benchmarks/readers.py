"""The readers' time and memory at a usual size, and at ten times as many rows or columns."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import pandas as pd
import scipy.io
from timing import medians, seconds

from rsvrg.files.matrices import read_matrix
from rsvrg.labels import Matcher
from rsvrg.render.page import Table, as_markdown

GROWTH = 10
ROUNDS = 2
TALL = (2000, 20)  # the shape whose rows grow
WIDE = (20, 1000)  # the shape whose columns grow


class Format(NamedTuple):
    """A kind of file, and how to write a matrix as one."""

    name: str
    suffix: str
    write: Callable[[pd.DataFrame, Path], object]


class Cost(NamedTuple):
    """What it takes to read one file."""

    milliseconds: float
    megabytes: float  # the peak of what Python and NumPy allocate


def write_packed_hdf5(frame: pd.DataFrame, path: Path) -> None:
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("A", data=frame, compression="gzip")
        dataset.attrs["scale_factor"] = 2.0


FORMATS = [
    Format("CSV", "csv", lambda frame, path: frame.to_csv(path, index=False)),
    Format("CSV, labelled rows", "csv", lambda frame, path: frame.to_csv(path)),
    Format(
        "CSV, decimal commas", "csv", lambda frame, path: frame.to_csv(path, sep=";", decimal=",")
    ),
    Format("Workbook", "xlsx", lambda frame, path: frame.to_excel(path)),
    Format("HDF5, packed", "h5", write_packed_hdf5),
    Format("MATLAB", "mat", lambda frame, path: scipy.io.savemat(path, {"A": frame.to_numpy()})),
    Format("Matrix Market", "mtx", lambda frame, path: scipy.io.mmwrite(path, frame.to_numpy())),
]


def random_frame(height: int, width: int) -> pd.DataFrame:
    """A random matrix with labelled rows and columns."""
    return pd.DataFrame(
        np.random.default_rng(0).standard_normal((height, width)),
        index=[f"r{i}" for i in range(height)],
        columns=[f"c{j}" for j in range(width)],
    )


def read_and_match(path: Path, y: pd.Series) -> None:
    """Read a matrix, and put y in the order of its rows."""
    matrix = read_matrix(str(path))
    Matcher(matrix, "A").vector(y, "y", "rows")


def measure(file_format: Format, height: int, width: int) -> Cost:
    """Write a random matrix of this size, and measure what it costs to read it."""
    frame = random_frame(height, width)
    reversed_y = frame.iloc[::-1, 0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"A.{file_format.suffix}")
        file_format.write(frame, path)
        work = partial(read_and_match, path, reversed_y)
        times = medians({"read": partial(seconds, work)}, ROUNDS)

        # Tracing slows the reader, so the memory is measured in a run of its own.
        tracemalloc.start()
        work()
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return Cost(milliseconds=1e3 * times["read"], megabytes=peak_bytes / 1e6)


def table_row(file_format: Format) -> dict[str, str]:
    """The cost of the tall matrix, and the factors by which costs grow with the size."""
    tall = measure(file_format, *TALL)
    wide = measure(file_format, *WIDE)
    taller = measure(file_format, height=GROWTH * TALL[0], width=TALL[1])
    wider = measure(file_format, height=WIDE[0], width=GROWTH * WIDE[1])
    return {
        "file": file_format.name,
        "ms": f"{tall.milliseconds:.1f}",
        "MB": f"{tall.megabytes:.1f}",
        f"time, {GROWTH} × rows": f"{taller.milliseconds / tall.milliseconds:.1f}",
        f"memory, {GROWTH} × rows": f"{taller.megabytes / tall.megabytes:.1f}",
        f"time, {GROWTH} × columns": f"{wider.milliseconds / wide.milliseconds:.1f}",
        f"memory, {GROWTH} × columns": f"{wider.megabytes / wide.megabytes:.1f}",
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = [table_row(file_format) for file_format in FORMATS]
    print(as_markdown([Table(pd.DataFrame(rows))]))
