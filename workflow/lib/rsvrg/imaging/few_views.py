"""Reconstruct the scan from few views, with and without x ≥ 0 and total variation."""

import warnings
from time import perf_counter
from typing import Any

import pandas as pd

from rsvrg.draws.streams import generator
from rsvrg.errors import SolutionWarning
from rsvrg.imaging.race import Trace
from rsvrg.imaging.scan import error, measured
from rsvrg.problems import tomography
from rsvrg.solving.solve import solve

EPSILON = 1e-2
PIXELS_PER_VIEW = 8  # along a side of the image
FEWEST_VIEWS = 8


def few_view_count(side: int) -> int:
    """The number of views for an image of `side` × `side` pixels: 32 for a side of 256."""
    return max(FEWEST_VIEWS, side // PIXELS_PER_VIEW)


def few_views(side: int, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Let `solve` choose all that it can, and compare it with CGLS at its best.

    Parameters
    ----------
    side : int
        The image has `side` × `side` pixels.
    seed : int
        The noise seed.

    Returns
    -------
    table : DataFrame
        Each method's error. For those of `solve`, also the epochs, the seconds and any strength.
    images : dict of str to array
        The true image, and that of each method.
    """
    count = few_view_count(side)
    problem = tomography.make(side, count)
    truth = problem.solution
    y = measured(problem.matrix, truth, EPSILON, generator("imaging", "few views", seed))
    sinogram = y.reshape(count, -1)

    calls: dict[str, dict[str, Any]] = {
        "nonnegative": {"bounds": (0, None)},
        "tv": {"penalty": "tv", "shape": (side, side)},
        "tv_nonnegative": {"penalty": "tv", "shape": (side, side), "bounds": (0, None)},
    }
    cgls = Trace(truth).follow_cgls(problem, y)
    rows: list[dict[str, Any]] = [{"method": "cgls", "error": cgls.least}]
    images = {"truth": truth, "cgls": cgls.best}
    for name, keywords in calls.items():
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            # Load the compiled code before any timing, since a user pays for that once.
            solve(problem.matrix, sinogram, max_epochs=10, **keywords)
            start = perf_counter()
            solution = solve(problem.matrix, sinogram, **keywords)
        rows.append(
            {
                "method": name,
                "error": error(solution.x, truth),
                "epochs": solution.epochs,
                "seconds": perf_counter() - start,
                "strength": solution.strength,
            }
        )
        images[name] = solution.x
    return pd.DataFrame(rows), images
