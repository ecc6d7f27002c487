"""Matrix Market files, checked line by line: SciPy's reader takes 1,5 or 1.5D3 for 1 or 1.5."""

import io
import re
from pathlib import Path
from typing import IO, Any

import scipy.io

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.encoding import decode
from rsvrg.validation import check_shape

MAX_BYTES = 1_000_000_000
_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"


def read_matrix_market(path: Path, unpacked: IO[bytes] | None = None) -> Any:
    with unpacked or path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is past the limit of 1 GB. Save it as .npz or .mat.")
    banner, _, body = decode(raw, path, legacy=True).lower().lstrip().partition("\n")
    if not banner.startswith("%%matrixmarket"):
        raise InputError(f"{path} does not start with %%MatrixMarket. Unpack or correct it.")
    body = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", re.sub(r"%.*", "", body))
    if stray := re.search(rf"(?<!\S)(?!{_NUMBER}(?!\S))\S+", body):
        line = body.count("\n", 0, stray.start()) + 2
        raise InputError(f"{path}, line {line}: '{stray[0]}' is not a number. Correct it.")
    banner = banner.replace("%%matrixmarket", "%%MatrixMarket").replace("integer", "real")
    body = re.sub(r"(?<!\S)\+", "", body.strip())
    content = f"{banner}\n{body}\n".encode()
    n, m, entries, *_ = scipy.io.mminfo(io.BytesIO(content))
    check_shape((n, m), str(path))
    check_entries(str(path), entries)
    return scipy.io.mmread(io.BytesIO(content))
