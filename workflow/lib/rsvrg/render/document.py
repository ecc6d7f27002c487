"""Compile the study's pages, tables and figures into one PDF."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from rsvrg.errors import InputError
from rsvrg.files.atomic import writing
from rsvrg.render.blocks import Picture
from rsvrg.render.latex_page import as_latex
from rsvrg.render.tex import find_pdflatex

# The line of \pdf... settings leaves out dates and identifiers, so that the same results give
# the same bytes.
PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}\setlength{\parskip}{6pt}
\extrafloats{500}
\pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1
\renewcommand{\floatpagefraction}{0.8}
\begin{document}
"""
_ERRORS = "Relative error, as the root mean square over the runs. "
CAPTIONS = {
    "convergence": _ERRORS + "The grey dashed lines cross at Landweber's stop.",
    "variants": _ERRORS + "rSVRG steps through the n rows, rSVRG* through the J singular triplets.",
}
SWEEP_CAPTION = "The error at the stop, and the stop in epochs, against the parameter."
LOG_TAIL = 1200  # An error message shows so many characters from the end of pdflatex's log.


def compile_document(
    path: str, tables: Sequence[str], figures: Sequence[str], sections: Sequence[str]
) -> None:
    """Write the PDF, and print pdflatex's log.

    Parameters
    ----------
    path : str
        The PDF to write. All the other files must lie under its folder.
    tables : sequence of str
        The LaTeX file of each table.
    figures : sequence of str
        The PDF file of each figure, in the subfolder `figures`.
    sections : sequence of str
        The LaTeX files that come before the tables, such as the verdict.

    Raises
    ------
    InputError
        If pdflatex is missing or fails.
    """
    folder = Path(path).parent
    body = [_input_command(file, folder) for file in [*sections, *tables]]
    body.append(as_latex(map(_picture, figures), folder="figures"))
    body.append(r"\end{document}")

    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "study.tex")
        source.write_text(PREAMBLE + "\n".join(body))
        log = _run_pdflatex(source, folder)
        print(log)
        with writing(path) as file:
            file.write(source.with_suffix(".pdf").read_bytes())


def _input_command(file: str, folder: Path) -> str:
    relative_path = Path(file).relative_to(folder).as_posix()
    return rf"\input{{{relative_path}}}"


def _picture(file: str) -> Picture:
    """A figure with its caption. Any figure without a caption of its own shows a sweep."""
    stem = Path(file).stem
    return Picture(stem, CAPTIONS.get(stem, SWEEP_CAPTION))


def _run_pdflatex(source: Path, folder: Path) -> str:
    """Run pdflatex in `folder`, and return its log. The PDF is written beside `source`."""
    command = [
        find_pdflatex(),
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        f"-output-directory={source.parent}",
        str(source),
    ]
    process = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = process.stdout.decode(errors="replace")
    if process.returncode != 0:
        raise InputError(
            f"pdflatex failed:\n{log[-LOG_TAIL:]}\n"
            "It needs the packages booktabs, geometry and graphicx."
        )
    return log
