"""`rsvrg init`: lay out a study in a folder, with its own copy of the library."""

import tempfile
from pathlib import Path

from rsvrg.cli.study_files import LIBRARY, RECORD, encode_record, shipped_files
from rsvrg.errors import InputError


def lay_out_study(folder: Path) -> None:
    """Write the files of a new study into `folder`, which must be empty or not exist yet."""
    if (folder / LIBRARY).is_dir():
        raise InputError(
            f"{folder} is not an empty folder, but a study. Add --upgrade to update it."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one.")

    files = shipped_files()
    files[RECORD] = encode_record(files)

    # The files are written to a draft first, so that a failure leaves no half of a study behind.
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as draft:
        for name, content in files.items():
            path = Path(draft, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        for finished in list(Path(draft).iterdir()):
            finished.rename(folder / finished.name)
