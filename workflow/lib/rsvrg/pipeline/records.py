"""What made each result: for results/NAME, the record results/records/NAME.json.

A record holds its result's SHA-256, so it speaks for that content alone, wherever it is copied.
"""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rsvrg.files.atomic import write_text

FORMAT_VERSION = 2  # A record of version 1 has no `sources`.
MACHINE_KEY = re.compile(r"python|cpu|(packages|blas)/[^/]+")  # as `machine.described` gives them
# What reading a missing file raises, or one that is not JSON, or JSON of another shape.
_READ_ERRORS = (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError)

Machines = dict[str, list[str]]  # for each key, such as "cpu", all values that jobs have met


@dataclass(frozen=True)
class Record:
    """What made one result.

    Attributes
    ----------
    result : str
        Its name, which is its path from the results folder.
    sha256 : str or None
        The checksum of its content.
    digest : str or None
        The digest of its job, as `plan.Step` has it. It is None if an input had no record.
    settings : dict
        The settings of its job.
    inputs : dict
        The digest of each earlier result that its job read, by name.
    data : dict
        The checksum of each other input, by path.
    machines : dict
        The versions and CPUs behind it and behind its inputs.
    headline : str or None
        What the last lines of a run say of it.
    sources : dict
        The checksum of all code and data behind it and behind its inputs, by name.
    """

    result: str
    sha256: str | None
    digest: str | None
    settings: dict[str, Any]
    inputs: dict[str, str | None]
    data: dict[str, str | None]
    machines: Machines
    headline: str | None = None
    sources: dict[str, str | None] = field(default_factory=dict)

    def is_well_formed(self) -> bool:
        """Whether each field has its type. A damaged record may still be valid JSON."""
        if not isinstance(self.result, str):
            return False

        mappings = [self.settings, self.inputs, self.data, self.machines, self.sources]
        if not all(isinstance(mapping, dict) for mapping in mappings):
            return False

        texts = [self.sha256, self.digest, self.headline]
        texts += self.inputs.values()
        texts += self.data.values()
        texts += self.sources.values()
        if not all(isinstance(text, str | None) for text in texts):
            return False

        if not all(MACHINE_KEY.fullmatch(key) for key in self.machines):
            return False
        return all(_is_list_of_texts(values) for values in self.machines.values())


@dataclass(frozen=True)
class Records:
    """The records of one results folder.

    Its methods take a result by its path from the working directory.

    Attributes
    ----------
    results : str
        The results folder.
    """

    results: str

    def name(self, result: str) -> str:
        """A result's path from the results folder, by which records call it."""
        return Path(os.path.relpath(result, self.results)).as_posix()

    def read(self, result: str) -> Record | None:
        """A result's record, or None if that is missing, damaged or of a later format."""
        return self._read_file(self._file_of(self.name(result)))

    def write(self, record: Record) -> None:
        """Store a record, in place of any earlier one of its result."""
        path = self._file_of(record.result)
        fields = {"format_version": FORMAT_VERSION, **vars(record)}
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(fields, indent=1, default=repr) + "\n")

    def left_behind(self) -> list[str]:
        """Find the stored results that came from inputs which have since been replaced.

        Returns
        -------
        list of str
            Their names, with those nearest to the top of the results folder first.
        """
        records = self._read_all()
        stale = {name for name, record in records.items() if _has_replaced_input(record, records)}

        # Add the results that came from those, and so on.
        newly_stale = stale
        while newly_stale:
            others = records.keys() - stale
            newly_stale = {name for name in others if newly_stale & records[name].inputs.keys()}
            stale |= newly_stale

        stored = [name for name in stale if Path(self.results, name).exists()]
        return sorted(stored, key=lambda name: (name.count("/"), name))

    def _file_of(self, name: str) -> Path:
        # A record stays in its folder even if its result lies outside the results folder.
        file_name = f"{name}.json".replace("../", "__/")
        return Path(self.results, "records", file_name)

    def _read_all(self) -> dict[str, Record]:
        """All sound records, by the name of their result."""
        files = Path(self.results, "records").rglob("*.json")
        return {record.result: record for record in map(self._read_file, files) if record}

    def _read_file(self, path: Path) -> Record | None:
        """None for a record that is missing, damaged or of a later format: it proves nothing."""
        try:
            fields = json.loads(path.read_bytes())
            if fields.pop("format_version") not in range(1, FORMAT_VERSION + 1):
                return None
            record = Record(**fields)
            is_sound = record.is_well_formed() and self._file_of(record.result) == path
        except _READ_ERRORS:
            return None
        return record if is_sound else None


def _is_list_of_texts(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)


def _has_replaced_input(record: Record, records: dict[str, Record]) -> bool:
    """Whether an input now has another digest or other sources than when the job read it."""
    for name, digest in record.inputs.items():
        if name not in records:
            continue
        has_same_sources = records[name].sources.items() <= record.sources.items()
        if records[name].digest != digest or not has_same_sources:
            return True
    return False
