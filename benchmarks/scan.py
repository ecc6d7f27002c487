"""Score and time `rsvrg.solve` on an X-ray scan, and time its bounds, on one thread.

python benchmarks/scan.py [SCAN.npz AXIS [PICTURE.png]]

The file holds a parallel-beam `sinogram`, a row for each view, and their `degrees`. AXIS is the
cell at which the axis of rotation lies. Without a file the scan is simulated, with errors that the
matrix does not know. An image is scored by its misfit on every fourth view, which it has not seen.

The targets: 1.15 times LSQR's best misfit, in the time of 300 of its steps; and with bounds, five
times the time that L-BFGS-B needs when it is told λ.
"""

import sys
import warnings
from time import perf_counter
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy import optimize, sparse
from scipy.sparse.linalg import lsqr
from threadpoolctl import threadpool_limits
from timing import medians, seconds

from rsvrg import solve
from rsvrg.arrays import Array
from rsvrg.problems import midpoints
from rsvrg.problems.tomography import _view, phantom
from rsvrg.render import style
from rsvrg.render.page import Table, as_markdown

SIDE, STEPS = 256, (10, 15, 20, 30, 50, 100, 300)


def view(side: int, degrees: float) -> sparse.csr_array:
    # The slight turn keeps the rays from running along the pixels' edges.
    return _view(side, np.radians(degrees) + 1e-6, midpoints(-1, 1, side)[0])


def simulated() -> tuple[Array, Array]:
    """From a finer image, with beam hardening, a gain for each cell, and noise."""
    rng, degrees, image = np.random.default_rng(0), np.arange(180.0), phantom(2 * SIDE)
    paths = np.array([view(2 * SIDE, angle) @ image for angle in degrees])
    signal = (paths - 0.2 * paths**2) * rng.normal(1, 0.005, 2 * SIDE)
    return signal + rng.normal(0, 0.002, paths.shape), degrees


def measured(path: str, axis: int) -> tuple[Array, Array]:
    with np.load(path) as file:
        return file["sinogram"][:, axis - SIDE : axis + SIDE].astype(float), file["degrees"]


def bounded_row(name: str, A: Any, y: Array, bounds: tuple[float, float]) -> dict[str, str]:
    found, reached = solve(A, y, bounds=bounds, method="tikhonov"), []
    damping, transposed = (found.strength or 0.0) ** 2, A.T

    def cost(x: Array) -> tuple[float, Array]:
        misfit = A @ x - y
        return misfit @ misfit + damping * x @ x, 2 * (transposed @ misfit + damping * x)

    def peer() -> None:
        keywords = {"bounds": optimize.Bounds(*bounds), "options": {"ftol": 1e-13, "gtol": 0}}
        reached.append(optimize.minimize(cost, 0 * found.x, (), "L-BFGS-B", True, **keywords).x)

    timers = {
        "ours": lambda: seconds(lambda: solve(A, y, bounds=bounds)),
        "told": lambda: seconds(lambda: solve(A, y, bounds=bounds, strength=found.strength)),
        "peer": lambda: seconds(peer),
    }
    times = medians(timers, 1 if sparse.issparse(A) else 5)
    return (
        {"with bounds": name, "seconds": f"{times['ours']:.2f}"}
        | {"over L-BFGS-B": f"{times['ours'] / times['peer']:.1f}"}
        | {"the same, told λ": f"{times['told'] / times['peer']:.1f}"}
        | {"distance between the two": f"{norm(found.x - reached[0]) / norm(found.x):.0e}"}
    )


def wide_rows() -> list[dict[str, str]]:
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 1200)
    blur = np.exp(-(((t[::8, None] - t) / 0.03) ** 2))
    x, noise = np.minimum(0.5 * np.sin(9 * t), 0.3), rng.normal(0, 0.1, 150)
    matrices = {"blur, 150 × 1,200": blur, "random, 150 × 1,200": rng.normal(size=blur.shape)}
    return [bounded_row(name, A, A @ x + noise, (-1, 0.2)) for name, A in matrices.items()]


def main(arguments: list[str]) -> None:
    fine, degrees = measured(arguments[0], int(arguments[1])) if arguments else simulated()
    sinogram, unseen = (fine[:, ::2] + fine[:, 1::2]) / 2, np.arange(len(degrees)) % 4 == 2
    (A, y), (others, wanted) = (
        (sparse.vstack([view(SIDE, angle) for angle in degrees[use]], "csr"), sinogram[use].ravel())
        for use in (~unseen, unseen)
    )
    runs: dict[str, Any] = {f"LSQR, {steps} steps": {"iter_lim": steps} for steps in STEPS}
    views = np.split(np.arange(len(y)), np.sum(~unseen))
    runs |= {
        f"solve, {name} on views": {"method": name, "blocks": views} for name in ("sgd", "svrg")
    }
    runs |= {"solve": {}, "solve, x ≥ 0": {"bounds": (0, None)}}
    rows, images = [], {}
    for name, more in runs.items():
        start = perf_counter()
        x = lsqr(A, y, atol=0, btol=0, **more)[0] if "LSQR" in name else solve(A, y, **more).x
        time, images[name] = f"{perf_counter() - start:.1f}", x.reshape(SIDE, SIDE)
        misfit = f"{norm(others @ x - wanted) / norm(wanted):.4f}"
        rows.append({"scan": name, "misfit on unseen views": misfit, "seconds": time})
    bounded = [*wide_rows(), bounded_row("the scan", A, y, (0, np.inf))]
    print(as_markdown([Table.of(rows), Table.of(bounded)]))

    figure, (axes,) = style.panels(1, 3, height=1.9)
    for ax, name in zip(axes, list(images)[-3:], strict=True):
        ax.imshow(images[name], "gray", vmin=0, vmax=images["solve"].max())
        ax.set_title(name)
        ax.set_axis_off()
    style.save(figure, arguments[2:])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    main(sys.argv[1:])
