"""The arrays that stages hand to each other: versioned .npz files, never pickles."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.atomic import writing

FORMAT_VERSION = 1
Record = TypeVar("Record")


def save(
    path: str | Path, *, compress: bool = False, version: int = FORMAT_VERSION, **arrays: Any
) -> None:
    """Write an .npz file. np.savez_compressed takes twice as long, to save another 1%."""
    kind = ZIP_DEFLATED if compress else ZIP_STORED
    with writing(path) as file, ZipFile(file, "w", kind, compresslevel=1) as archive:
        for name, array in ({"format_version": version} | arrays).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def load(path: str | Path, *names: str, newest: int = FORMAT_VERSION) -> list[Any]:
    """Read the named arrays, and refuse a format version past `newest`."""
    with reading(path), Path(path).open("rb") as file, np.load(file) as archive:
        version = int(archive.get("format_version", 0))
        if not 1 <= version <= newest:
            raise InputError(
                f"{path} has format version {version}, and this rsvrg reads {newest}. "
                "Delete the file and run again: the pipeline rebuilds it."
            )
        return [archive[name] for name in names]


def members(path: str | Path) -> list[str]:
    """The names of a file's arrays."""
    with reading(path), ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def load_record(path: str | Path, kind: type[Record]) -> Record:
    """The dataclass that was saved as `save(path, **vars(record))`."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    return kind(*load(path, *(field.name for field in fields)))


@contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Turn any failure to parse a pipeline file into advice."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zip, zlib, NumPy and pandas each have their own
        raise InputError(
            f"{path} is damaged or unreadable ({type(error).__name__}). "
            "Delete the file and run again: the pipeline rebuilds it."
        ) from error
