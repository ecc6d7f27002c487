"""Recognize the formats that we do not read, so that a message can name each and say what to do."""

import re
from pathlib import Path

from rsvrg.errors import InputError

UNPACK = "Unpack it, and name the file inside"
AS_NUMBERS = "Save its numbers as .npy or CSV"

_TAR = rb"(?s).{257}ustar *\0"
_HARWELL_BOEING = rb"""(?x)
    (.*\n){2}                      # a title, and a line that counts the other lines
    [RCPIrcpi] [SUHZRsuhzr] [AEae]  # the type of the matrix, such as RUA
    [ ]+\d+ [ ]+\d+ [ ]+\d+        # its rows, columns and entries
"""
_IMAGE_OR_MESH = rb"""(?x)
      NRRD000                                     # NRRD
    | \#[ ]vtk[ ]DataFile                         # VTK
    | P[1-6] \r?\n (\#.*\n)* \d+[ ]\d+ \r?\n      # Netpbm: its type, any comments, and its size
    | ply \r?\n format                            # PLY
    | \$MeshFormat                                # Gmsh
"""

# In both tables, a pattern for the start of a file leads to the end of the sentence "FILE is ...".
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with 'save -v7'",
    rb"\xff\xd8\xff": f"a JPEG image. {AS_NUMBERS}, or save it as TIFF or PNG",
    rb"(?s).{128}DICM\x02\0": f"a DICOM image. {AS_NUMBERS}",
    rb"SIMPLE  = ": f"a FITS file. {AS_NUMBERS}",
    rb"%PDF-\d": f"a PDF document. {AS_NUMBERS}",
    rb"PAR1\x15": f"a Parquet table. {AS_NUMBERS}",
    rb"ARROW1\0|FEA1\0": f"an Arrow or Feather table. {AS_NUMBERS}",
    rb"SQLite format 3\0": f"an SQLite database. {AS_NUMBERS}",
    rb"\x80[\x02-\x05]": f"a Python pickle, which can run code when it is read. {AS_NUMBERS}",
    rb"CDF\x05": "netCDF's format CDF-5. Convert it with 'nccopy -k nc4'",
    rb"\x0e\x03\x13\x01": "an HDF4 file. Convert it with h4toh5",
    rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis": (
        "an OpenDocument file. Save it as .xlsx or CSV"
    ),
    _TAR: f"a tar archive. {UNPACK}",
    rb"BZh[1-9]1AY&SY": f"compressed with bzip2. {UNPACK}",
    rb"\xfd7zXZ\0": f"compressed with xz. {UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {UNPACK}",
    rb"7z\xbc\xaf": f"a 7-Zip archive. {UNPACK}",
}
# Some of these would otherwise pass for a plain table.
_TEXT = {
    _HARWELL_BOEING: (
        "Harwell-Boeing. Convert it to Matrix Market, for instance in R with "
        "Matrix::writeMM(Matrix::readHB('FILE'), 'A.mtx')"
    ),
    rb"(?i)(%.*\n|\s)*@relation": "ARFF. Save it as CSV",
    rb"##TITLE=": "JCAMP-DX. Save it as CSV",
    _IMAGE_OR_MESH: "an image or mesh format. Save the numbers as .npy or CSV",
    rb"(Mat|Vec) Object:": "PETSc's text. Save it as Matrix Market",
}


def refuse_other_binary(path: Path, start: bytes) -> None:
    """Raise an InputError if a file's first bytes show a binary format that we do not read."""
    _refuse(path, start, _BINARY)


def refuse_other_text(path: Path, start: bytes) -> None:
    """Raise an InputError if a file's first bytes show a text format that we do not read."""
    _refuse(path, start, _TEXT)


def is_tar(start: bytes) -> bool:
    """Whether these are the first bytes of a tar archive."""
    return bool(re.match(_TAR, start))


def other_gzip_error(path: Path, unpacked_start: bytes) -> InputError:
    """The error for a gzipped file that is not Matrix Market."""
    kind = "a tar archive, compressed" if is_tar(unpacked_start) else "compressed"
    return InputError(f"{path} is {kind} with gzip. {UNPACK}.")


def _refuse(path: Path, start: bytes, formats: dict[bytes, str]) -> None:
    for pattern, description in formats.items():
        if re.match(pattern, start):
            raise InputError(f"{path} is {description}.")
