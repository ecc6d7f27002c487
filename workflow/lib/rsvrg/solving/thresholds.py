"""The thresholds that several of the solver's judgments share."""

from rsvrg.arrays import Operator

# A chance or a share that is worth a warning. It was chosen with the model's constants.
DOUBT = 0.1
FAR = 2  # a misfit this many times the noise is no chance
TALL = 3  # rows for each unknown; most scans have fewer, and most regressions more
VERY_TALL = 10  # hardly any scan has as many


def is_tall(matrix: Operator) -> bool:
    """Whether a matrix has several rows for each unknown."""
    rows, columns = matrix.shape
    return rows >= TALL * columns


def is_very_tall(matrix: Operator) -> bool:
    """Whether a matrix has so many rows for each unknown that it is most likely a regression."""
    rows, columns = matrix.shape
    return rows >= VERY_TALL * columns
