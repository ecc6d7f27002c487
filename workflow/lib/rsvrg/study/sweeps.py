"""Split a run into sweeps. A sweep is one call of the method, on all cells that share a matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import Task
from rsvrg.study.cells import Cells
from rsvrg.study.plan import Plan
from rsvrg.study.system import System, in_basis


@dataclass(frozen=True)
class Sweep:
    """Cells that one call of a method serves, in the coordinates that the method works in.

    Attributes
    ----------
    cells : Cells
        The cells.
    task : Task
        What the method is given. Its data are the parts of the cells.
    basis : Spectrum or None
        The solution is x = basis.right @ iterate. Without a basis, the iterate is x itself.
    draws : array of int
        Each cell's noise draw. `cells` cannot tell once they are separated.
    """

    cells: Cells
    task: Task
    basis: Spectrum | None
    draws: Integers


def split_into_sweeps(
    plan: Plan, system: System, cells: Cells, levels: Integers | None
) -> Iterator[tuple[Integers, Sweep]]:
    """Group the cells by the matrix that they run on. Each sweep gets the same random numbers.

    Parameters
    ----------
    plan : Plan
        The run's settings.
    system : System
        The problem's matrix, and its SVD if it has one.
    cells : Cells
        All cells of the run.
    levels : array of int or None
        Each cell's truncation level J. Only a truncated method needs them.

    Yields
    ------
    members : array of int
        The positions of the sweep's cells in `cells`.
    sweep : Sweep
        A truncated method has a sweep for each J, and any other method has one in all.
    """
    spectrum = system.spectrum if system.decomposed else None
    if plan.method.truncated:
        assert levels is not None and spectrum is not None
        for level in np.unique(levels):
            members = np.flatnonzero(levels == level)
            yield members, _sweep(plan, system, cells.select(members), spectrum.head(level))
    else:
        # In the singular basis a low rank shortens the rows, and the kernels can put off the
        # updates of the smallest components.
        basis = spectrum if plan.method.linear else None
        members = np.arange(len(cells))
        yield members, _sweep(plan, system, cells.select(members), basis)


def _sweep(plan: Plan, system: System, cells: Cells, basis: Spectrum | None) -> Sweep:
    """Pose the method's task for these cells, in the given basis if there is one."""
    method = plan.method
    draws = cells.draw
    if plan.replay is not None or not method.linear:
        cells = cells.separated()

    spectrum: Spectrum | None
    if basis is None:
        matrix = system.matrix
        spectrum = system.spectrum if system.decomposed else None
    elif method.proximal_term is not None:  # It acts on x itself, so this is A_J in no basis.
        matrix = basis.left * basis.values @ basis.right.T
        spectrum = basis
        basis = None
    elif plan.replay is not None and not method.truncated:
        matrix, spectrum = system.in_singular_basis
    else:
        matrix, spectrum = in_basis(basis)

    # A linear method's columns may be parts of several cells, so they have no δ of their own.
    rows, columns = cells.parts.shape
    noise_levels = np.full(columns, np.nan) if method.linear else cells.delta

    task = Task(
        matrix=matrix,
        data=cells.parts,
        rng=plan.generator(rows),
        step_factor=plan.step_factor,
        noise_levels=noise_levels,
        spectrum=spectrum,
        groups=system.groups if method.row_sampler.blocks else None,
    )
    return Sweep(cells, task, basis, draws)
