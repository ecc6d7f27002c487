"""Warnings for a sinogram, which has a row for each view and a column for each detector cell.

The thresholds were chosen on simulated scans, so that a measured one gives no warning.
"""

import numpy as np
from numpy.linalg import norm
from scipy import ndimage

from rsvrg.arrays import Array, Flags, Integers, Operator
from rsvrg.solving.analysis import is_smooth
from rsvrg.solving.scan_like import is_like_scan

FEWEST_VIEWS = 8
FEWEST_CELLS = 16
LISTED_CELLS = 20
NEIGHBOURS = 11  # cells, whose median is sound if fewer than half of them are faulty
ROUGH = 0.25  # of the signal; if neighbouring cells differ by more, the rows are no views
ODD_SPREAD = 10  # a faulty cell varies this many times less or more than its neighbours
OFFSET = 0.1  # of the signal, by which it also stands off them
GROSS_MISFIT = 0.25  # of ‖y‖; no flaw in the geometry leaves as much
LARGEST_SHIFT = 0.6  # in cells
STANDARD_ERRORS = 6
WIDE_READING = 0.15  # of the signal, at the detector's ends
WIDE_MISFIT = 1.6  # at those ends, over the misfit of a typical cell


def doubt_about_scan(sinogram: Array, predicted: Array, matrix: Operator) -> str | None:
    """The first warning that applies, or None.

    Parameters
    ----------
    sinogram : array
        y. It is NaN where a row of A is switched off.
    predicted : array
        Ax, in the same shape.
    matrix : array or operator
        A. Its geometry is doubted only if it is that of a scan.
    """
    is_on = np.isfinite(sinogram)
    used_views = is_on.any(axis=1)
    cells = np.flatnonzero(is_on[used_views].mean(axis=0) > 1 / 2)
    if used_views.sum() < FEWEST_VIEWS or len(cells) < FEWEST_CELLS:
        return None
    predicted = predicted[used_views][:, cells]
    readings = sinogram[used_views][:, cells]
    readings = np.where(np.isnan(readings), predicted, readings)

    local_medians = ndimage.median_filter(readings, size=(1, NEIGHBOURS), mode="mirror")
    signal = float(np.abs(local_medians).max(axis=1).mean())
    if np.median(np.abs(np.diff(readings))) >= ROUGH * signal:
        return None

    is_faulty = _are_faulty(readings, local_medians, signal)
    if is_faulty.any():
        return _about_faulty_cells(cells[is_faulty])
    doubt = _about_geometry(readings, predicted, signal)
    return doubt if doubt and is_like_scan(matrix) else None


def _about_geometry(readings: Array, predicted: Array, signal: float) -> str | None:
    residual = readings - predicted
    if norm(residual) > GROSS_MISFIT * norm(readings) and is_smooth(residual.ravel()):
        return (
            "x does not fit the sinogram. Check that it is not transposed, that it holds line "
            "integrals and not raw counts, and that any bounds leave room."
        )
    return _about_axis(residual, predicted) or _about_width(readings, residual, signal)


def _are_faulty(readings: Array, local_medians: Array, signal: float) -> Flags:
    """A dead cell reads the same in each view, or mere noise. A fine detail in x does neither."""
    spreads = np.abs(np.diff(readings, axis=0)).mean(axis=0)
    spreads_nearby = ndimage.median_filter(spreads, NEIGHBOURS, mode="mirror")
    is_stuck = ODD_SPREAD * spreads < spreads_nearby
    is_wild = spreads > ODD_SPREAD * np.quantile(spreads, 0.9)
    stands_off = np.abs(readings - local_medians).mean(axis=0) > OFFSET * signal
    return (is_stuck | is_wild) & stands_off


def _about_faulty_cells(cells: Integers) -> str:
    listed = ", ".join(map(str, cells[:LISTED_CELLS]))
    further = f", and {len(cells) - LISTED_CELLS} more" if len(cells) > LISTED_CELLS else ""
    subject = "cell" if len(cells) == 1 else "cells"
    return (
        f"The detector seems dead at {subject} {listed}{further}, counted from 0, and that spoils "
        f"the image with rings. Give y as a masked array with y[:, [{listed}]] = numpy.ma.masked, "
        f"or give the command --skip-cells {listed.replace(' ', '')}."
    )


def _about_axis(residual: Array, predicted: Array) -> str | None:
    """No image fits a shifted detector, least of all where a half turn's ends should meet."""
    slopes = np.gradient(ndimage.gaussian_filter1d(predicted, 2, axis=1), axis=1)
    energies = np.sum(slopes**2, axis=1)
    if not energies.all():
        return None
    shifts = np.abs(np.sum(residual * slopes, axis=1)) / energies
    noise_std = np.sqrt(np.mean(np.diff(residual) ** 2, axis=1) / 2)
    certain_shifts = shifts - STANDARD_ERRORS * noise_std / np.sqrt(energies)
    if np.sort(certain_shifts)[-2] <= LARGEST_SHIFT:
        return None
    return (
        f"Some views lie {shifts[certain_shifts.argmax()]:.1f} cells to the side of where x puts "
        "them, so x is smeared. Check that the axis of rotation is where A has it, and that the "
        "object held still."
    )


def _about_width(readings: Array, residual: Array, signal: float) -> str | None:
    """The outermost rays of too wide an object pass through matter that x has no pixels for."""
    misfits = np.sqrt(np.mean(residual**2, axis=0))
    ends = [0, -1]
    sees_object = np.abs(readings[:, ends]).mean(axis=0) > WIDE_READING * signal
    by_chance = 1 + STANDARD_ERRORS / np.sqrt(2 * len(residual))
    fits_badly = misfits[ends] > max(WIDE_MISFIT, by_chance) * np.median(misfits)
    if not (sees_object & fits_badly).any():
        return None
    return (
        "The outermost cells still see the object, and x fits them badly, so all its values may be "
        "off. Give A a wider image. If y holds raw counts, turn them into line integrals."
    )
