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
Record = TypeVar("Record")  # any dataclass of arrays; unrelated to the records of results
_ADVICE = "Delete the file and run again: the pipeline rebuilds it."


def save(
    path: str | Path, *, compress: bool = False, version: int = FORMAT_VERSION, **arrays: Any
) -> None:
    """Write an .npz file, whole or not at all.

    Parameters
    ----------
    path : str or Path
        The file to write.
    compress : bool
        Whether to compress it. We use the fastest level, since that of `np.savez_compressed` takes
        twice as long to save another 1%.
    version : int
        The version of the format, which is stored as the array "format_version".
    **arrays
        The arrays, by name.
    """
    compression = ZIP_DEFLATED if compress else ZIP_STORED
    contents = {"format_version": version, **arrays}
    with writing(path) as file, ZipFile(file, "w", compression, compresslevel=1) as archive:
        for name, array in contents.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def load(path: str | Path, *names: str, newest: int = FORMAT_VERSION) -> list[Any]:
    """Read arrays from a file that `save` wrote.

    Parameters
    ----------
    path : str or Path
        The file to read.
    *names : str
        The arrays to read.
    newest : int
        The latest version of the format that the caller understands.

    Returns
    -------
    list of arrays
        One for each name.

    Raises
    ------
    InputError
        If the file is unreadable, lacks one of the arrays, or has no version or a later one.
    """
    with reading(path), Path(path).open("rb") as file, np.load(file) as archive:
        version = int(archive.get("format_version", 0))
        if not 1 <= version <= newest:
            raise InputError(
                f"{path} has format version {version}, and this rsvrg reads {newest}. {_ADVICE}"
            )
        return [archive[name] for name in names]


def members(path: str | Path) -> list[str]:
    """The names of a file's arrays."""
    with reading(path), ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def load_record(path: str | Path, kind: type[Record]) -> Record:
    """Read a dataclass that was saved as `save(path, **vars(instance))`.

    Parameters
    ----------
    path : str or Path
        The file to read.
    kind : type
        The dataclass.

    Returns
    -------
    An instance of `kind`, in which each field holds the array of its name.
    """
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    return kind(*load(path, *names))


@contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Turn any failure to parse a pipeline file into an InputError that says what to do."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and pandas each have errors of their own.
        raise InputError(
            f"{path} is damaged or unreadable ({type(error).__name__}). {_ADVICE}"
        ) from error
