"""What made each result: for results/NAME, the record results/records/NAME.json.

A record holds its result's SHA-256, so it speaks for that content alone, wherever it is copied.
"""

import json
import os
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rsvrg.files.atomic import write_text
from rsvrg.pipeline.fingerprint import checksum

FORMAT_VERSION = 1
FACT = re.compile(r"python|cpu|(packages|blas)/[^/]+")  # the keys that `machine` gives


@dataclass(frozen=True)
class Record:
    result: str  # its path from the results folder
    sha256: str | None
    digest: str | None  # of all that it came from; None if an input had no record
    settings: dict[str, Any]
    inputs: dict[str, str | None]  # the digest of each earlier result that its job read
    data: dict[str, str | None]  # the SHA-256 of each other input
    machines: dict[str, list[str]]  # the versions and CPUs behind it and behind its inputs
    headline: str | None = None

    def is_well_formed(self) -> bool:
        """Whether each field has its type, which valid JSON need not give it."""
        tables = self.settings, self.inputs, self.data, self.machines
        if not (isinstance(self.result, str) and all(isinstance(one, dict) for one in tables)):
            return False
        texts = self.sha256, self.digest, self.headline, *self.inputs.values(), *self.data.values()
        if not all(isinstance(text, str | None) for text in texts):
            return False
        return all(
            FACT.fullmatch(key) and isinstance(said, list) and all(isinstance(v, str) for v in said)
            for key, said in self.machines.items()
        )


@dataclass(frozen=True)
class Records:
    """The records of one results folder."""

    results: str

    def name(self, result: str) -> str:
        return Path(os.path.relpath(result, self.results)).as_posix()

    def read(self, result: str) -> Record | None:
        return self._read(self._path(self.name(result)))

    def write(self, record: Record) -> None:
        path, fields = self._path(record.result), {"format_version": FORMAT_VERSION}
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(fields | asdict(record), indent=1, default=repr) + "\n")

    def confirm(self, result: str, digest: str | None) -> bool:
        """Whether the file is, byte for byte, what a job with this digest wrote."""
        record = self.read(result)
        return bool(
            digest and record and record.digest == digest and record.sha256 == checksum(result)
        )

    def left_behind(self) -> list[str]:
        """The results that came from inputs which others have since replaced."""
        found = map(self._read, Path(self.results, "records").rglob("*.json"))
        known = {record.result: record for record in found if record}
        behind = {
            name
            for name, record in known.items()
            if any(
                one in known and known[one].digest != digest
                for one, digest in record.inputs.items()
            )
        }
        latest = behind
        while latest:  # then those that came from them, and so on
            latest = {name for name in known.keys() - behind if latest & known[name].inputs.keys()}
            behind |= latest
        stored = (name for name in behind if Path(self.results, name).exists())
        return sorted(stored, key=lambda name: (name.count("/"), name))

    def _path(self, name: str) -> Path:
        return Path(self.results, "records", f"{name}.json".replace("../", "__/"))

    def _read(self, path: Path) -> Record | None:
        """None for a record that is missing, damaged or of a later format: it proves nothing."""
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            fields = json.loads(path.read_bytes())
            if fields.pop("format_version") == FORMAT_VERSION:
                record = Record(**fields)
                if record.is_well_formed() and self._path(record.result) == path:
                    return record
        return None
