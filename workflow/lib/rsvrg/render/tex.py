"""Find pdflatex. This module imports little, so the workflow can call it before any job starts."""

import shutil

from rsvrg.errors import InputError


def find_pdflatex() -> str:
    """Return the path of pdflatex, or raise an InputError that says how to install it."""
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError(
            "the target 'pdf' needs pdflatex. Install TeX Live (Debian and Ubuntu: "
            "apt install texlive-latex-recommended; macOS: brew install --cask basictex). "
            "Every other target works without it."
        )
    return program
