"""Read a matrix or a vector from FILE or FILE:NAME. Nothing is ever unpickled."""

import gzip
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.catalog import Catalog, choose
from rsvrg.files.encoding import read_text
from rsvrg.files.location import locate
from rsvrg.files.matlab import hdf5_catalog, mat_catalog
from rsvrg.files.matrix_market import market_catalog
from rsvrg.files.numpy_files import npy_catalog, npz_catalog
from rsvrg.files.octave import octave_catalog
from rsvrg.files.text import read_table, text_shape
from rsvrg.files.workbook import is_workbook, read_sheet
from rsvrg.validation import check_shape

# Formats that we do not read, by how they start. Some would otherwise pass for a plain table.
_OTHER_FORMATS = {
    rb"(.*\n){2}[RCPIrcpi][SUHZRsuhzr][AEae] +\d+ +\d+ +\d+": (
        "Harwell-Boeing. Convert it to Matrix Market, for instance in R with "
        "Matrix::writeMM(Matrix::readHB('FILE'), 'A.mtx')"
    ),
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with 'save -v7'",
    rb"(?i)(%.*\n|\s)*@relation": "ARFF. Save it as CSV",
    rb"##TITLE=": "JCAMP-DX. Save it as CSV",
    rb"NRRD000|# vtk DataFile|P[1-6]\r?\n(#.*\n)*\d+ \d+\r?\n|ply\r?\nformat|\$MeshFormat": (
        "an image or mesh format. Save the numbers as .npy or CSV"
    ),
    rb"(Mat|Vec) Object:": "PETSc's text. Save it as Matrix Market",
}


def read_matrix(source: str, decimal: str | None = None) -> Any:
    return _read(source, decimal, vector=False)


def read_vector(source: str, decimal: str | None = None, length: int | None = None) -> Any:
    """Read a vector. If it is shorter than `length`, say which line may be the missing one."""
    return _read(source, decimal, True, length)


def matrix_shape(source: str) -> tuple[int, int]:
    """A matrix's shape, read from the file's headers where the format has them."""
    path, name = locate(source)
    with _reading(path):
        if (catalog := _catalog(path, name)) is not None:
            shape = choose(path, catalog, name, vector=False).shape
        else:
            shape = read_matrix(source).shape if name or _is_zip(path) else text_shape(path)
    check_shape(shape, source)
    return shape[0], shape[1]


def _read(source: str, decimal: str | None, vector: bool, length: int | None = None) -> Any:
    path, name = locate(source)
    with _reading(path):
        if (catalog := _catalog(path, name)) is not None:
            return choose(path, catalog, name, vector).read(source)
        if workbook := _is_zip(path):
            table, name = read_sheet(path, name)
        else:
            table = read_table(path, decimal, vector)
        values = table.select(path, name, vector)
        if length and values.shape[1] == 1 and len(values) < length:
            table = table if workbook else read_table(path, decimal, vector, quick=False)
            if length <= table.lines[-1] and table.lost_rows():
                raise InputError(
                    f"{source} has {len(values)} values where {length} are needed, and "
                    f"{table.lost_rows()}. Put a number there, or remove that row of the matrix."
                )
        return values


def _catalog(path: Path, name: str | None) -> Catalog | None:
    """List a file's arrays, or None for a table. Its first bytes decide, not its name."""
    with path.open("rb") as file:
        start = file.read(4096)
    if _is_zip(path):
        return None if is_workbook(path) else npz_catalog(path)
    if start.startswith(b"\x93NUMPY"):
        return npy_catalog(path)
    if any(start.startswith(b"\x89HDF", offset) for offset in (0, 512, 1024, 2048)):
        return hdf5_catalog(path)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(path) as packed:
            return market_catalog(path, packed)
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.search(rb"(?im)^\s*[%#]* *matrixmarket\s+(matrix|vector)|%%matrixmarket", text):
        with path.open("rb") as file:
            return market_catalog(path, file)
    if re.search(rb"(?m)^[#%] name: .*\n[#%] type: ", text):
        return octave_catalog(path, read_text(path, legacy=True))
    for pattern, advice in _OTHER_FORMATS.items():
        if re.match(pattern, text):
            raise InputError(f"{path} is {advice}.")
    if start.startswith(b"MATLAB ") and b"MAT-file" in start[:24]:
        return mat_catalog(path, name)
    if (
        path.suffix.lower() == ".mat"
        and b"\0" in start[:4]
        and start[:2] not in (b"\xff\xfe", b"\xfe\xff")
    ):
        return mat_catalog(path, name)  # v4 has no signature
    return None


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own for a damaged file
        reason = "it holds Python objects" if "pickle" in str(error) else error
        raise InputError(f"cannot read {path}: {reason}. Save it again as numbers.") from error
