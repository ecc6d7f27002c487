"""Solve 128 × 128 tomography with no options; print time and memory, and draw the picture.

python benchmarks/tomography.py docs/tomography.png
"""

import resource
import sys
from time import perf_counter

import numpy as np

import rsvrg
from rsvrg.render import style

SIDE, EPSILON = 128, 1e-2

if __name__ == "__main__":
    start = perf_counter()
    problem = rsvrg.make_problem("tomography", SIDE)
    exact = problem.matrix @ problem.solution
    noise = EPSILON * exact.max() * np.random.default_rng(0).standard_normal(len(exact))
    solution = rsvrg.solve(problem.matrix, exact + noise)
    error = np.linalg.norm(solution.x - problem.solution) / np.linalg.norm(problem.solution)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # kilobytes on Linux
    print(f"{perf_counter() - start:.0f} s, {megabytes:.0f} MB, error {error:.3f}, {solution}")
    print(f"matrix {problem.matrix.shape}, true noise {np.linalg.norm(noise):.4g}")

    figure, ((truth, data, found),) = style.panels(1, 3, height=1.8)
    for ax, image, title in (
        (truth, problem.solution, "True image"),
        (found, solution.x, f"rsvrg.solve: error {error:.2f}"),
    ):
        ax.imshow(image.reshape(SIDE, SIDE), cmap="gray", vmin=0, vmax=1)
        ax.set_title(title)
    data.imshow((exact + noise).reshape(round(len(exact) ** 0.5), -1), cmap="gray")
    data.set_title("Noisy data, by angle and offset")
    for ax in figure.axes:
        ax.set_axis_off()
    style.save(figure, sys.argv[1:])
