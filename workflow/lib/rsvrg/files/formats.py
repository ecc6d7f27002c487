"""Recognize a file's format by its first bytes, not by its name, and list the file's arrays.

A format's reader is imported only for a file that needs it. So an edit to one reader reruns no job
of the study that read another format.
"""

import codecs
import gzip
import re
from pathlib import Path
from typing import Any

from rsvrg.files.catalog import Catalog
from rsvrg.files.encoding import read_text
from rsvrg.files.numpy_files import npy_catalog, npz_catalog
from rsvrg.files.other_formats import (
    is_tar,
    other_gzip_error,
    refuse_other_binary,
    refuse_other_text,
)
from rsvrg.files.workbook import is_workbook

START_BYTES = 4096  # so many bytes are read to recognize a format

_NPY = b"\x93NUMPY"
_CLASSIC_NETCDF = (b"CDF\x01", b"CDF\x02")
_TIFF = (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+")
_PNG = b"\x89PNG\r\n"
_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # an archive with members, and an empty one
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MIN_HDF5_USER_BLOCK = 512
_OCTAVE = rb"(?m)^[#%] name: .*\n[#%] type: "
_MATRIX_MARKET = re.compile(
    rb"""
      ^ \s* [%\#]* [ ]* matrixmarket \s+ (matrix|vector)   # a banner, even with the wrong marks
    | %%matrixmarket                                       # or the proper start of one, anywhere
    """,
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)


def list_arrays(path: Path, name: str | None) -> Catalog | None:
    """List the arrays of a file in any format that we read, and refuse the formats that we do not.

    Parameters
    ----------
    path : Path
        The file.
    name : str or None
        The array that is wanted. Some formats need it to know where to look.

    Returns
    -------
    Catalog or None
        None if the file is a table: a workbook, or text in no other format.
    """
    with path.open("rb") as file:
        start = file.read(START_BYTES)

    if start.startswith(_NPY):
        return npy_catalog(path)
    if start.startswith(_CLASSIC_NETCDF):
        from rsvrg.files.netcdf import classic_catalog

        return classic_catalog(path)
    if start.startswith((*_TIFF, _PNG)):
        from rsvrg.files.images import png_catalog, tiff_catalog

        return png_catalog(path) if start.startswith(_PNG) else tiff_catalog(path)
    if start.startswith(_GZIP):
        return _gzipped_catalog(path)
    # This comes before HDF5, since an archive of an HDF5 file holds that signature too.
    refuse_other_binary(path, start)
    if is_zip(path):
        return None if is_workbook(path) else npz_catalog(path)
    if is_hdf5(path):
        from rsvrg.files.hdf5 import hdf5_catalog

        return hdf5_catalog(path, name)

    text = _as_ascii(start)
    if _MATRIX_MARKET.search(text):
        with path.open("rb") as file:
            return _market_catalog(path, file)
    if re.search(_OCTAVE, text):
        from rsvrg.files.octave import octave_catalog

        return octave_catalog(path, read_text(path, legacy=True))
    refuse_other_text(path, text)
    if _is_matlab(path, start):
        from rsvrg.files.matlab import mat_catalog

        return mat_catalog(path, name)
    return None


def is_zip(path: Path) -> bool:
    """Whether a file is a ZIP archive, as workbooks and .npz files are."""
    with path.open("rb") as file:
        return file.read(4) in _ZIP


def is_hdf5(path: Path) -> bool:
    """Whether a file has HDF5's signature."""
    # The signature follows a block for the user, whose size is 0, 512, 1024, 2048 and so on.
    with path.open("rb") as file:
        size = path.stat().st_size
        offset = 0
        while offset <= size:
            file.seek(offset)
            if file.read(len(_HDF5)) == _HDF5:
                return True
            offset = max(2 * offset, _MIN_HDF5_USER_BLOCK)
    return False


def _is_matlab(path: Path, start: bytes) -> bool:
    if start.startswith(b"MATLAB ") and b"MAT-file" in start[:24]:
        return True
    # Version 4 has no signature, so here the name must help. It starts with a small integer of
    # four bytes, of which some are zero. So are some in UTF-16 text.
    if path.suffix.lower() != ".mat":
        return False
    is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return b"\0" in start[:4] and not is_utf16


def _market_catalog(path: Path, file: Any) -> Catalog:
    from rsvrg.files.matrix_market import market_catalog

    return market_catalog(path, file)


def _gzipped_catalog(path: Path) -> Catalog:
    """Matrix Market is the only format that we read through gzip."""
    with gzip.open(path) as file:
        start = file.read(START_BYTES)
        if is_tar(start) or not _MATRIX_MARKET.search(_as_ascii(start)):
            raise other_gzip_error(path, start)
        file.seek(0)
        return _market_catalog(path, file)


def _as_ascii(start: bytes) -> bytes:
    """Drop the zeros of a wide encoding, and any byte order mark."""
    return start.replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16_LE)
