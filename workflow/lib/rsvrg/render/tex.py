"""Find TeX. Light enough to call before any job starts."""

import shutil

from rsvrg.errors import InputError


def find_pdflatex() -> str:
    if program := shutil.which("pdflatex"):
        return program
    raise InputError(
        "the target 'pdf' needs pdflatex. Install TeX Live (Debian and Ubuntu: "
        "apt install texlive-latex-recommended; macOS: brew install --cask basictex). "
        "Every other target works without it."
    )
