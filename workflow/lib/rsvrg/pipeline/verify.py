"""Compare a run with the reference results."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsvrg.errors import InputError
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.frames import CELL, SUMMARY, read_frame
from rsvrg.pipeline.storage import reading

# The tolerances are relative. Rounding can move k* to a neighbouring recorded index, 0.5% away.
TOLERANCES = {"e_star": 1e-6, "e_limit": 1e-6, "delta": 1e-6, "k_star": 1e-2, "truncation": 0.0}
KEY = [*CELL, "method"]  # the columns that name a row of the summary


class _Provenance(NamedTuple):
    config: dict[str, Any]
    checksums: dict[str, str]  # of the outputs, by name


def differences(results: Path, reference: Path) -> list[str]:
    """Compare the configs and summaries of two runs, and check the outputs of the first.

    Parameters
    ----------
    results, reference : Path
        The results folders of the two runs.

    Returns
    -------
    list of str
        A line for each setting or value that differs, and for each output that has changed since
        it was written. The list is empty if the run agrees with the reference.

    Raises
    ------
    InputError
        If a folder holds no finished run, or one of its files is damaged.
    """
    for folder in (results, reference):
        if not (folder / "provenance.json").is_file():
            raise InputError(f"{folder} holds no finished run. Run the study first (make paper).")

    provenance = _read_provenance(results)
    reference_provenance = _read_provenance(reference)
    lines = _config_differences(provenance.config, reference_provenance.config)
    lines += _changed_outputs(results, provenance.checksums)

    summary = read_frame(results / "summary.csv", SUMMARY)
    reference_summary = read_frame(reference / "summary.csv", SUMMARY)
    return lines + _summary_differences(summary, reference_summary)


def _read_provenance(folder: Path) -> _Provenance:
    path = folder / "provenance.json"
    with reading(path):
        stored = json.loads(path.read_bytes())
        return _Provenance(config=dict(stored["config"]), checksums=dict(stored["sha256"]))


def _config_differences(config: dict[str, Any], reference: dict[str, Any]) -> list[str]:
    settings = _flattened(config)
    lines = []
    for key, expected in _flattened(reference).items():
        value = settings.get(key)
        both_unset = not value and not expected  # A missing key is as good as an empty value.
        if key != "results_dir" and value != expected and not both_unset:
            lines.append(f"config: {key} is {value}, the reference has {expected}")
    return lines


def _flattened(config: dict[str, Any]) -> dict[str, Any]:
    """The config with a key of its own for each setting of the problems that ran."""
    flat = dict(config)
    problem_settings = flat.pop("problem_settings", {})
    for problem, settings in problem_settings.items():
        if problem in config.get("problems", ()):
            for key, value in settings.items():
                flat[f"problem_settings.{problem}.{key}"] = value
    return flat


def _changed_outputs(results: Path, checksums: dict[str, str]) -> list[str]:
    lines = []
    for name, expected in checksums.items():
        path = results / name
        if not path.is_file() or checksum(path) != expected:
            lines.append(f"{name}: missing, or changed since the run wrote it")
    return lines


def _summary_differences(summary: pd.DataFrame, reference: pd.DataFrame) -> list[str]:
    both = summary.merge(reference, "outer", on=KEY, suffixes=("", "_reference"), indicator=True)
    lines = []
    for row in both.to_dict("records"):
        where = "{problem}, nu={nu:g}, epsilon={epsilon:g}, {method}".format(**row)
        lines += [f"{where}: {difference}" for difference in _row_differences(row)]
    return lines


def _row_differences(row: dict[str, Any]) -> list[str]:
    """What differs in one row of the merged summaries."""
    if row["_merge"] == "left_only":
        return ["only in this run"]
    if row["_merge"] == "right_only":
        return ["only in the reference"]

    lines = []
    for column in (*TOLERANCES, "status"):
        value = row[column]
        expected = row[f"{column}_reference"]
        if column in TOLERANCES:
            agrees = np.isclose(value, expected, rtol=TOLERANCES[column], atol=0, equal_nan=True)
        else:
            agrees = value == expected
        if not agrees:
            lines.append(f"{column} is {value}, the reference has {expected}")
    return lines
