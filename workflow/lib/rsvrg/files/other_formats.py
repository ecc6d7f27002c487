"""Formats that we do not read, by how they start, each with its name and what to do."""

import re
from pathlib import Path

from rsvrg.errors import InputError

UNPACK = "Unpack it, and name the file inside"
AS_NUMBERS = "Save its numbers as .npy or CSV"
TAR = rb"(?s).{257}ustar *\0"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with 'save -v7'",
    rb"II[*+]\0|MM\0[*+]": f"a TIFF image. {AS_NUMBERS}, for instance with the package tifffile",
    rb"\x89PNG\r\n": f"a PNG image. {AS_NUMBERS}",
    rb"\xff\xd8\xff": f"a JPEG image. {AS_NUMBERS}",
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
    TAR: f"a tar archive. {UNPACK}",
    rb"BZh[1-9]1AY&SY": f"compressed with bzip2. {UNPACK}",
    rb"\xfd7zXZ\0": f"compressed with xz. {UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {UNPACK}",
    rb"7z\xbc\xaf": f"a 7-Zip archive. {UNPACK}",
}
# Some of these would otherwise pass for a plain table.
_TEXT = {
    rb"(.*\n){2}[RCPIrcpi][SUHZRsuhzr][AEae] +\d+ +\d+ +\d+": (
        "Harwell-Boeing. Convert it to Matrix Market, for instance in R with "
        "Matrix::writeMM(Matrix::readHB('FILE'), 'A.mtx')"
    ),
    rb"(?i)(%.*\n|\s)*@relation": "ARFF. Save it as CSV",
    rb"##TITLE=": "JCAMP-DX. Save it as CSV",
    rb"NRRD000|# vtk DataFile|P[1-6]\r?\n(#.*\n)*\d+ \d+\r?\n|ply\r?\nformat|\$MeshFormat": (
        "an image or mesh format. Save the numbers as .npy or CSV"
    ),
    rb"(Mat|Vec) Object:": "PETSc's text. Save it as Matrix Market",
}


def refuse_other_binary(path: Path, start: bytes) -> None:
    _refuse(path, start, _BINARY)


def refuse_other_text(path: Path, start: bytes) -> None:
    _refuse(path, start, _TEXT)


def other_gzip(path: Path, unpacked: bytes) -> InputError:
    """For a gzipped file that is not Matrix Market."""
    kind = "a tar archive, compressed" if re.match(TAR, unpacked) else "compressed"
    return InputError(f"{path} is {kind} with gzip. {UNPACK}.")


def _refuse(path: Path, start: bytes, formats: dict[bytes, str]) -> None:
    for pattern, advice in formats.items():
        if re.match(pattern, start):
            raise InputError(f"{path} is {advice}.")
