"""The readers' time and memory at a usual size, and at ten times as many rows or columns."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import scipy.io
from timing import medians, seconds

from rsvrg.files.matrices import read_matrix
from rsvrg.labels import Matcher
from rsvrg.render.page import Table, as_markdown

Writer = Callable[[pd.DataFrame, Path], object]
GROWTH, ROUNDS = 10, 2
TALL, WIDE = (2000, 20), (20, 1000)


def hdf5(frame: pd.DataFrame, path: Path) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("A", data=frame, compression="gzip").attrs["scale_factor"] = 2.0


WRITERS: dict[str, tuple[str, Writer]] = {
    "CSV": ("csv", lambda frame, path: frame.to_csv(path, index=False)),
    "CSV, labelled rows": ("csv", lambda frame, path: frame.to_csv(path)),
    "CSV, decimal commas": ("csv", lambda frame, path: frame.to_csv(path, sep=";", decimal=",")),
    "Workbook": ("xlsx", lambda frame, path: frame.to_excel(path)),
    "HDF5, packed": ("h5", hdf5),
    "MATLAB": ("mat", lambda frame, path: scipy.io.savemat(path, {"A": frame.to_numpy()})),
    "Matrix Market": ("mtx", lambda frame, path: scipy.io.mmwrite(path, frame.to_numpy())),
}


def read_and_match(path: Path, y: pd.Series) -> None:
    Matcher(read_matrix(str(path)), "A").vector(y, "y", "rows")


def cost(name: str, shape: tuple[int, int]) -> np.ndarray:
    """Milliseconds, and the peak of the megabytes that Python and NumPy allocate."""
    suffix, write = WRITERS[name]
    labels = ([f"{letter}{i}" for i in range(n)] for letter, n in zip("rc", shape, strict=True))
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal(shape), *labels)
    with tempfile.TemporaryDirectory() as folder:
        write(frame, path := Path(folder, f"A.{suffix}"))
        work = partial(read_and_match, path, frame.iloc[::-1, 0])
        time = medians({name: partial(seconds, work)}, ROUNDS)[name]
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return np.array([1e3 * time, peak / 1e6])


def row(name: str) -> dict[str, str]:
    tall, wide = cost(name, TALL), cost(name, WIDE)
    growth = {
        "rows": cost(name, (GROWTH * TALL[0], TALL[1])) / tall,
        "columns": cost(name, (WIDE[0], GROWTH * WIDE[1])) / wide,
    }
    return {"file": name, "ms": f"{tall[0]:.1f}", "MB": f"{tall[1]:.1f}"} | {
        f"{what}, {GROWTH} × {side}": f"{ratio:.1f}"
        for side, ratios in growth.items()
        for what, ratio in zip(("time", "memory"), ratios, strict=True)
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(as_markdown([Table(pd.DataFrame(map(row, WRITERS)))]))
