"""Read a matrix or a vector from a user's file. Nothing is ever unpickled.

A *source* is FILE, or FILE:NAME for one variable, column or sheet of the file.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.catalog import Request, choose
from rsvrg.files.formats import is_hdf5, is_zip, list_arrays
from rsvrg.files.location import locate
from rsvrg.files.text import estimate_shape, read_table
from rsvrg.files.workbook import read_sheet
from rsvrg.validation import check_shape


def read_matrix(source: str, decimal: str | None = None) -> Any:
    """Read a matrix, and warn of whatever in the file was left out or had to be guessed.

    Parameters
    ----------
    source : str
        FILE or FILE:NAME.
    decimal : str, optional
        The decimal mark of a table, "." or ",". By default the file itself must show it.

    Returns
    -------
    array or sparse matrix
        An array is `Labelled` if the format can name its rows and columns.
    """
    path, name = locate(source)
    return _read_and_warn(source, Request(path, name, decimal=decimal))


def read_vector(source: str, decimal: str | None = None, length: int | None = None) -> Any:
    """Read a vector, and warn of whatever in the file was left out or had to be guessed.

    Parameters
    ----------
    source : str
        FILE or FILE:NAME.
    decimal : str, optional
        The decimal mark of a table, "." or ",". By default the file itself must show it.
    length : int, optional
        The length that it should have. If a table is too short because a line was skipped, an
        error says which line that may be.

    Returns
    -------
    array or sparse matrix
        The vector in the shape in which it is stored, which may be one row or one column. If it
        has `length` entries, it may also be an image.
    """
    path, name = locate(source)
    request = Request(path, name, vector=True, decimal=decimal, length=length)
    return _read_and_warn(source, request)


def matrix_shape(source: str) -> tuple[int, int]:
    """Find a matrix's shape, from the file's headers if it can. For text it is an estimate."""
    path, name = locate(source)
    request = Request(path, name)
    shape = None
    with _explaining_errors(path):
        catalog = list_arrays(path, name)
        if catalog is not None:
            entry, _ = choose(catalog, request)
            shape = entry.shape
        elif name is None and not is_zip(path):
            shape = estimate_shape(path)

    if not shape:
        values, _ = _read(source, request)
        shape = values.shape
    check_shape(shape, source)
    return shape[0], shape[1]


def is_sparse(source: str) -> bool:
    """Whether the file's headers show a sparse matrix."""
    path, name = locate(source)
    with _explaining_errors(path):
        catalog = list_arrays(path, name)
        if catalog is None:
            return False
        entry, _ = choose(catalog, Request(path, name))
        return entry.sparse


def files_behind(source: str, vector: bool) -> list[Path]:
    """List the files on which an array's values depend.

    Parameters
    ----------
    source : str
        FILE or FILE:NAME.
    vector : bool
        Whether the array is a vector, and not a matrix.

    Returns
    -------
    list of Path
        The file itself, and then any others from which HDF5 takes the values.
    """
    path, name = locate(source)
    with _explaining_errors(path):
        if not is_hdf5(path):
            return [path]
        catalog = list_arrays(path, name) or {}
        entry, _ = choose(catalog, Request(path, name, vector=vector))

    others = {other for other in entry.files if other.is_file() and not other.samefile(path)}
    return [path, *sorted(others)]


def _read_and_warn(source: str, request: Request) -> Any:
    values, notes = _read(source, request)
    for note in notes:
        warnings.warn(f"{request.path}: {note}", SolutionWarning, stacklevel=3)
    return values


def _read(source: str, request: Request) -> tuple[Any, list[str]]:
    """The values, and the notes on them."""
    with _explaining_errors(request.path):
        catalog = list_arrays(request.path, request.name)
        if catalog is not None:
            entry, notes = choose(catalog, request)
            return entry.read(source), notes
        if is_zip(request.path):
            return read_sheet(request)
        return read_table(request)


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    """Turn any error of the block, but for a lack of memory, into an InputError with the path."""
    try:
        yield
    except InputError as error:
        names_the_file = str(error).startswith((str(path), "cannot read"))
        if names_the_file:
            raise
        raise InputError(f"{path}: {error}") from error
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        reason = "it holds Python objects" if "pickle" in str(error) else error
        raise InputError(f"cannot read {path}: {reason}. Save it again as numbers.") from error
