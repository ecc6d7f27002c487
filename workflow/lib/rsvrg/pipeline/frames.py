"""Tidy CSV at full precision."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from rsvrg.files.atomic import writing
from rsvrg.pipeline.storage import reading

CELL = ["problem", "nu", "epsilon"]
SUMMARY = [*CELL, "method", "e_star", "k_star", "e_limit", "truncation", "delta", "status"]
CURVES = [*CELL, "method", "epoch", "error"]


def write_frame(path: str | Path, frame: pd.DataFrame) -> None:
    words = {name: frame[name].astype(str).str.lower() for name in frame.select_dtypes(bool)}
    with writing(path) as file:
        frame.assign(**words).to_csv(file, index=False, lineterminator="\n")


def read_frame(path: str | Path, columns: list[str] | None = None) -> pd.DataFrame:
    with reading(path):
        if not Path(path).read_bytes().endswith(b"\n"):
            raise EOFError
        frame = pd.read_csv(
            path,
            dtype={"problem": str, "method": str, "nu": float, "epsilon": float},
            keep_default_na=False,  # a problem may be called "null"
            na_values=[""],
        )
        return frame if columns is None else frame[columns]


def read_frames(paths: Iterable[str]) -> pd.DataFrame:
    return pd.concat(map(read_frame, paths), ignore_index=True)
