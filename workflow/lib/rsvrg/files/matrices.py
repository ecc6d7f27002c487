"""Read a matrix or a vector from FILE or FILE:NAME. Nothing is ever unpickled."""

import gzip
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.catalog import Catalog, Request, choose
from rsvrg.files.encoding import read_text
from rsvrg.files.location import locate
from rsvrg.files.matlab import mat_catalog
from rsvrg.files.matrix_market import market_catalog
from rsvrg.files.netcdf import classic_catalog
from rsvrg.files.numpy_files import npy_catalog, npz_catalog
from rsvrg.files.octave import octave_catalog
from rsvrg.files.other_formats import TAR, other_gzip, refuse_other_binary, refuse_other_text
from rsvrg.files.text import read_table, text_shape
from rsvrg.files.workbook import is_workbook, read_sheet
from rsvrg.validation import check_shape

START_BYTES = 4096
_MARKET = re.compile(rb"(?im)^\s*[%#]* *matrixmarket\s+(matrix|vector)|%%matrixmarket")


def read_matrix(source: str, decimal: str | None = None) -> Any:
    """Read a matrix. A warning names whatever in the file it leaves out or had to guess."""
    return _warned(source, Request(*locate(source), False, decimal))


def read_vector(source: str, decimal: str | None = None, length: int | None = None) -> Any:
    """Read a vector. If it is shorter than `length`, say which line may be the missing one."""
    return _warned(source, Request(*locate(source), True, decimal, length))


def matrix_shape(source: str) -> tuple[int, int]:
    """A matrix's shape, read from the file's headers where the format has them."""
    request = Request(*locate(source))
    with _reading(request.path):
        if (catalog := _catalog(request.path, request.name)) is not None:
            shape = choose(catalog, request)[0].shape
        else:
            shape = None if request.name or _is_zip(request.path) else text_shape(request.path)
    shape = shape or _read(source, request)[0].shape
    check_shape(shape, source)
    return shape[0], shape[1]


def is_sparse(source: str) -> bool:
    request = Request(*locate(source))
    with _reading(request.path):
        catalog = _catalog(request.path, request.name)
        return catalog is not None and choose(catalog, request)[0].sparse


def files_behind(source: str, vector: bool) -> list[Path]:
    """The file, and the others from which HDF5 takes the array's values."""
    request = Request(*locate(source), vector)
    linked: tuple[Path, ...] = ()
    with _reading(request.path):
        if _is_hdf5(request.path):
            linked = choose(_catalog(request.path, request.name) or {}, request)[0].files
    others = {path for path in linked if path.is_file() and not path.samefile(request.path)}
    return [request.path, *sorted(others)]


def _warned(source: str, request: Request) -> Any:
    values, notes = _read(source, request)
    for note in notes:
        warnings.warn(f"{request.path}: {note}", SolutionWarning, stacklevel=3)
    return values


def _read(source: str, request: Request) -> tuple[Any, list[str]]:
    with _reading(request.path):
        if (catalog := _catalog(request.path, request.name)) is not None:
            entry, notes = choose(catalog, request)
            return entry.read(source), notes
        return read_sheet(request) if _is_zip(request.path) else read_table(request)


def _catalog(path: Path, name: str | None) -> Catalog | None:
    """List a file's arrays, or None for a table. Its first bytes decide, not its name."""
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if start.startswith(b"\x93NUMPY"):
        return npy_catalog(path)
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        return classic_catalog(path)
    if start.startswith(b"\x1f\x8b"):
        return _gzipped_catalog(path)
    refuse_other_binary(path, start)  # before HDF5, whose signature an archive may hold
    if _is_zip(path):
        return None if is_workbook(path) else npz_catalog(path)
    if _is_hdf5(path):
        from rsvrg.files.hdf5 import hdf5_catalog

        return hdf5_catalog(path, name)
    text = _as_ascii(start)
    if _MARKET.search(text):
        with path.open("rb") as file:
            return market_catalog(path, file)
    if re.search(rb"(?m)^[#%] name: .*\n[#%] type: ", text):
        return octave_catalog(path, read_text(path, legacy=True))
    refuse_other_text(path, text)
    if start.startswith(b"MATLAB ") and b"MAT-file" in start[:24]:
        return mat_catalog(path, name)
    if (
        path.suffix.lower() == ".mat"
        and b"\0" in start[:4]
        and start[:2] not in (b"\xff\xfe", b"\xfe\xff")
    ):
        return mat_catalog(path, name)  # v4 has no signature
    return None


def _gzipped_catalog(path: Path) -> Catalog:
    with gzip.open(path) as packed:
        start = packed.read(START_BYTES)
        if re.match(TAR, start) or not _MARKET.search(_as_ascii(start)):
            raise other_gzip(path, start)
        packed.seek(0)
        return market_catalog(path, packed)


def _as_ascii(start: bytes) -> bytes:
    """Without the zeros of a wide encoding, and without a byte order mark."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


def _is_hdf5(path: Path) -> bool:
    """The signature follows a block of the user's, whose size is 0 or a power of two."""
    with path.open("rb") as file:
        for offset in (0, *(2**power for power in range(9, path.stat().st_size.bit_length()))):
            file.seek(offset)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return True
    return False


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith((str(path), "cannot read")):
            raise
        raise InputError(f"{path}: {error}") from error
    except MemoryError:
        raise
    except Exception as error:  # each library has its own for a damaged file
        reason = "it holds Python objects" if "pickle" in str(error) else error
        raise InputError(f"cannot read {path}: {reason}. Save it again as numbers.") from error
