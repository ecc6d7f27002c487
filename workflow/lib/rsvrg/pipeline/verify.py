"""Compare a run with the reference results."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.errors import InputError
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.frames import CELL, SUMMARY, read_frame
from rsvrg.pipeline.storage import reading

# The tolerances are relative. Rounding can move k* to a neighbouring recorded index, 0.5% away.
TOLERANCES = {"e_star": 1e-6, "e_limit": 1e-6, "delta": 1e-6, "k_star": 1e-2, "truncation": 0.0}
KEY = [*CELL, "method"]


def differences(results: Path, reference: Path) -> list[str]:
    """One line for each thing that differs; none if the run agrees with the reference."""
    for folder in (results, reference):
        if not (folder / "provenance.json").is_file():
            raise InputError(f"{folder} holds no finished run. Run the study first (make paper).")
    ours, theirs = _provenance(results), _provenance(reference)
    settings = _flat(ours["config"])
    lines = [
        f"config: {key} is {settings.get(key)}, the reference has {value}"
        for key, value in _flat(theirs["config"]).items()
        if key != "results_dir" and (settings.get(key) or None) != (value or None)
    ]
    lines += [
        f"{name}: missing, or changed since the run wrote it"
        for name, digest in ours["sha256"].items()
        if not (results / name).is_file() or checksum(results / name) != digest
    ]
    summaries = (read_frame(folder / "summary.csv", SUMMARY) for folder in (results, reference))
    return lines + _summary_differences(*summaries)


def _flat(config: dict[str, Any]) -> dict[str, Any]:
    """The config with a key of its own for each setting of the problems that ran."""
    flat = dict(config)
    for name, settings in flat.pop("problem_settings", {}).items():
        if name in config.get("problems", ()):
            flat |= {f"problem_settings.{name}.{key}": value for key, value in settings.items()}
    return flat


def _provenance(folder: Path) -> dict[str, Any]:
    with reading(folder / "provenance.json"):
        record = json.loads((folder / "provenance.json").read_bytes())
        return {key: dict(record[key]) for key in ("config", "sha256")}


def _summary_differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[str]:
    lines = []
    both = ours.merge(theirs, "outer", on=KEY, suffixes=("", "_reference"), indicator=True)
    for row in both.to_dict("records"):
        where = "{problem}, nu={nu:g}, epsilon={epsilon:g}, {method}".format(**row)
        if row["_merge"] != "both":
            side = "this run" if row["_merge"] == "left_only" else "the reference"
            lines.append(f"{where}: only in {side}")
            continue
        for column in (*TOLERANCES, "status"):
            value, wanted = row[column], row[f"{column}_reference"]
            if column in TOLERANCES:
                same = np.isclose(value, wanted, TOLERANCES[column], atol=0, equal_nan=True)
            else:
                same = value == wanted
            if not same:
                lines.append(f"{where}: {column} is {value}, the reference has {wanted}")
    return lines
