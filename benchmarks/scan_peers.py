"""Other programs' ways to reconstruct a parallel-beam scan, for `scan_race.py`.

ASTRA and svmbir are optional. The rest are plain loops on SciPy's products.
"""

import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Operator
from rsvrg.parts.total_variation import Denoiser

POWER_STEPS = 3  # From a constant image, these give ‖A‖ to 1%.
FISTA_SWEEPS = 10


def fista(A: Operator, y: Array, side: int, strength: float) -> Iterator[Array]:
    """Beck and Teboulle's method for total variation and x ≥ 0, with our compiled denoiser."""
    transposed = A.T
    vector = np.ones(side**2)
    for _ in range(POWER_STEPS):
        vector = transposed @ (A @ (vector / norm(vector)))
    step = 1 / float(norm(vector))

    x = np.zeros(side**2)
    low = np.zeros(1)
    high = np.full(1, np.inf)
    denoiser = Denoiser((side, side), low, high, metric=np.ones(1), sweeps=FISTA_SWEEPS)
    ahead = x
    t = 1.0
    while True:
        new_x = ahead - step * (transposed @ (A @ ahead - y))
        denoiser.apply(new_x[:, None], step * strength)
        new_t = (1 + math.sqrt(1 + 4 * t**2)) / 2
        ahead = new_x + (t - 1) / new_t * (new_x - x)
        x = new_x
        t = new_t
        yield x


def astra_iterates(
    name: str, sinogram: Array, angles: Array, side: int, projector: str, **options: Any
) -> Generator[Array, None, None]:
    """The image after each epoch of one of ASTRA's methods on the CPU. Lengths are in pixels."""
    import astra

    rays = astra.create_proj_geom("parallel", 1.0, sinogram.shape[1], angles)
    pixels = astra.create_vol_geom(side, side)
    image = astra.data2d.create("-vol", pixels)
    config = astra.astra_dict(name) | {
        "ProjectorId": astra.create_projector(projector, rays, pixels),
        "ProjectionDataId": astra.data2d.create("-sino", rays, sinogram),
        "ReconstructionDataId": image,
        "option": options,
    }
    algorithm = astra.algorithm.create(config)

    # A step of ART takes one ray, and a step of SART one view. Any other step is a whole epoch.
    steps_per_epoch = {"ART": sinogram.size, "SART": len(angles)}.get(name, 1)
    try:
        while True:
            astra.algorithm.run(algorithm, steps_per_epoch)
            yield astra.data2d.get(image).ravel().astype(float)
    finally:
        astra.clear()


def by_svmbir(sinogram: Array, angles: Array, cache: str, threads: int) -> Array:
    """svmbir's image at sharpness 1. Its first call stores its matrix in the folder `cache`."""
    import svmbir

    (image,) = svmbir.recon(
        sinogram[:, None, :],
        angles,
        sharpness=1,
        num_threads=threads,
        svmbir_lib_path=cache,
        verbose=0,
    )
    return image.T.ravel().astype(float)
