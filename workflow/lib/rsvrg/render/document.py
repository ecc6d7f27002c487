"""One PDF of all tables and figures."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from rsvrg.errors import InputError
from rsvrg.files.atomic import writing
from rsvrg.render import page
from rsvrg.render.tex import find_pdflatex

PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}\setlength{\parskip}{6pt}
\extrafloats{500}
\pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1
\renewcommand{\floatpagefraction}{0.8}
\begin{document}
"""
ERRORS = "Relative error, as the root mean square over the runs. "
CAPTIONS = {
    "convergence": ERRORS + "The grey dashed lines cross at Landweber's stop.",
    "variants": ERRORS + "rSVRG steps through the n rows, rSVRG* through the J singular triplets.",
}
SWEEP = "The error at the stop, and the stop in epochs, against the parameter."


def compile_document(
    path: str, tables: Sequence[str], figures: Sequence[str], sections: Sequence[str]
) -> None:
    """Run pdflatex on these parts, which must all lie under the folder of `path`."""
    folder = Path(path).parent

    def included(file: str) -> str:
        return rf"\input{{{Path(file).relative_to(folder).as_posix()}}}"

    pictures = [
        page.Picture(Path(file).stem, CAPTIONS.get(Path(file).stem, SWEEP)) for file in figures
    ]
    body = [*map(included, sections), *map(included, tables), page.as_latex(pictures, "figures")]
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "study.tex")
        source.write_text(PREAMBLE + "\n".join([*body, r"\end{document}"]))
        options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        command = [find_pdflatex(), *options, f"-output-directory={scratch}", str(source)]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        log = done.stdout.decode(errors="replace")
        if done.returncode:
            raise InputError(
                f"pdflatex failed:\n{log[-1200:]}\n"
                "It needs the packages booktabs, geometry and graphicx."
            )
        print(log)
        with writing(path) as file:
            file.write(source.with_suffix(".pdf").read_bytes())
