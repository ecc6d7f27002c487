"""Score and time `rsvrg.solve` on an X-ray scan, and time it with bounds, on one thread.

    python benchmarks/scan.py [SCAN.npz AXIS [PICTURE.png]]

The file holds a parallel-beam `sinogram` with a row for each view, and the views' angles as
`degrees`. AXIS is the number of the detector at which the axis of rotation lies. Without a file
the scan is simulated, with errors that the matrix does not describe.

Every fourth view is held back from the solvers. An image is scored by its *misfit*, the relative
error with which it predicts those views.

There are two targets. `solve` should reach 1.15 times LSQR's best misfit, in the time that 300
steps of LSQR take. With bounds, it should take at most five times as long as L-BFGS-B does when
that is given λ. On the scan it then takes SGD, but not where it is told λ.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.linalg import norm
from scipy import optimize, sparse
from scipy.sparse.linalg import lsqr
from timing import medians, seconds, use_one_thread

from rsvrg import solve
from rsvrg.arrays import Array
from rsvrg.problems import midpoints
from rsvrg.problems.tomography import phantom, view_matrix
from rsvrg.render import style
from rsvrg.render.page import Table, as_markdown

SIDE = 256  # The image has SIDE × SIDE pixels. A scan has 2 × SIDE detectors, averaged in pairs.
LSQR_STEPS = (10, 15, 20, 30, 50, 100, 300)

Row = dict[str, str]


def view(side: int, degrees: float) -> sparse.csr_array:
    """The matrix of one view, with as many rays as the image has pixels along a side."""
    # The slight turn keeps the rays from running along the edges of the pixels.
    angle = np.radians(degrees) + 1e-6
    offsets, _ = midpoints(-1, 1, side)
    return view_matrix(side, angle, offsets)


def simulated_scan() -> tuple[Array, Array]:
    """A sinogram and its angles, from an image that is twice as fine as the one to be found."""
    rng = np.random.default_rng(0)
    degrees = np.arange(180.0)
    image = phantom(2 * SIDE)
    integrals = np.array([view(2 * SIDE, angle) @ image for angle in degrees])

    beam_hardened = integrals - 0.2 * integrals**2
    detector_gains = rng.normal(1, 0.005, 2 * SIDE)
    noise = rng.normal(0, 0.002, integrals.shape)
    return beam_hardened * detector_gains + noise, degrees


def measured_scan(path: str, axis: int) -> tuple[Array, Array]:
    """The sinogram and the angles from a file, cut to the detectors around the axis."""
    with np.load(path) as file:
        sinogram = file["sinogram"][:, axis - SIDE : axis + SIDE]
        return sinogram.astype(float), file["degrees"]


def system(sinogram: Array, degrees: Array) -> tuple[sparse.csr_array, Array]:
    """A and y for these views."""
    A = sparse.vstack([view(SIDE, angle) for angle in degrees], format="csr")
    return A, sinogram.ravel()


def by_lsqr(A: sparse.csr_array, y: Array, steps: int) -> Array:
    x, *_ = lsqr(A, y, atol=0, btol=0, iter_lim=steps)
    return x


def by_solve(A: sparse.csr_array, y: Array, **keywords: Any) -> Array:
    return solve(A, y, **keywords).x


def scan_solvers(A: sparse.csr_array, y: Array) -> dict[str, Callable[[], Array]]:
    """The solvers to compare, by name."""
    solvers: dict[str, Callable[[], Array]] = {}
    for steps in LSQR_STEPS:
        solvers[f"LSQR, {steps} steps"] = partial(by_lsqr, A, y, steps)

    views = np.split(np.arange(len(y)), len(y) // SIDE)
    for method in ("sgd", "svrg"):
        solvers[f"solve, {method} on views"] = partial(by_solve, A, y, method=method, blocks=views)

    solvers["solve"] = partial(by_solve, A, y)
    solvers["solve, x ≥ 0"] = partial(by_solve, A, y, bounds=(0, None))
    return solvers


def bounded_row(name: str, A: Any, y: Array, bounds: tuple[float, float]) -> Row:
    """Time `solve` with bounds beside L-BFGS-B, which is given the λ that `solve` chooses."""
    ours = solve(A, y, bounds=bounds, method="tikhonov")
    damping = (ours.strength or 0.0) ** 2
    transposed = A.T
    peer_answers = []

    def cost_and_gradient(x: Array) -> tuple[float, Array]:
        residual = A @ x - y
        cost = residual @ residual + damping * x @ x
        gradient = 2 * (transposed @ residual + damping * x)
        return cost, gradient

    def run_peer() -> None:
        result = optimize.minimize(
            cost_and_gradient,
            x0=np.zeros_like(ours.x),
            method="L-BFGS-B",
            jac=True,
            bounds=optimize.Bounds(*bounds),
            options={"ftol": 1e-13, "gtol": 0},
        )
        peer_answers.append(result.x)

    timers = {
        "ours": lambda: seconds(partial(solve, A, y, bounds=bounds)),
        "told": lambda: seconds(partial(solve, A, y, bounds=bounds, strength=ours.strength)),
        "peer": lambda: seconds(run_peer),
    }
    rounds = 1 if sparse.issparse(A) else 5  # The scan is too slow for more.
    times = medians(timers, rounds)

    distance = norm(ours.x - peer_answers[0]) / norm(ours.x)
    return {
        "with bounds": name,
        "seconds": f"{times['ours']:.2f}",
        "over L-BFGS-B": f"{times['ours'] / times['peer']:.1f}",
        "the same, told λ": f"{times['told'] / times['peer']:.1f}",
        "distance between the two": f"{distance:.0e}",
    }


def wide_rows() -> list[Row]:
    """Time the bounds on two dense systems with far more unknowns than rows."""
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 1200)
    sensors = t[::8, None]
    truth = np.minimum(0.5 * np.sin(9 * t), 0.3)
    noise = rng.normal(0, 0.1, len(sensors))

    blur = np.exp(-(((sensors - t) / 0.03) ** 2))
    matrices = {"blur, 150 × 1,200": blur, "random, 150 × 1,200": rng.normal(size=blur.shape)}
    return [bounded_row(name, A, A @ truth + noise, (-1, 0.2)) for name, A in matrices.items()]


def picture(images: dict[str, Array]) -> Figure:
    """The last three images, on one grey scale."""
    figure, axes = style.panels(1, 3, height=1.9)
    white = images["solve"].max()
    for ax, name in zip(axes[0], list(images)[-3:], strict=True):
        ax.imshow(images[name], cmap="gray", vmin=0, vmax=white)
        ax.set_title(name)
        ax.set_axis_off()
    return figure


def main(arguments: list[str]) -> None:
    warnings.simplefilter("ignore")
    use_one_thread()

    if arguments:
        readings, degrees = measured_scan(path=arguments[0], axis=int(arguments[1]))
    else:
        readings, degrees = simulated_scan()
    sinogram = (readings[:, ::2] + readings[:, 1::2]) / 2

    unseen = np.arange(len(degrees)) % 4 == 2
    A, y = system(sinogram[~unseen], degrees[~unseen])
    unseen_A, unseen_y = system(sinogram[unseen], degrees[unseen])

    rows = []
    images = {}
    for name, solver in scan_solvers(A, y).items():
        start = perf_counter()
        x = solver()
        time = perf_counter() - start
        misfit = norm(unseen_A @ x - unseen_y) / norm(unseen_y)
        rows.append(
            {"scan": name, "misfit on unseen views": f"{misfit:.4f}", "seconds": f"{time:.1f}"}
        )
        images[name] = x.reshape(SIDE, SIDE)

    bounded_rows = [*wide_rows(), bounded_row("the scan", A, y, (0, np.inf))]
    print(as_markdown([Table.of(rows), Table.of(bounded_rows)]))
    style.save(picture(images), arguments[2:])


if __name__ == "__main__":
    main(sys.argv[1:])
