"""Solve 128 × 128 tomography with no options, print its time and memory, and draw the picture.

python benchmarks/tomography.py docs/tomography.png
"""

import resource
import sys
from time import perf_counter

import numpy as np
from matplotlib.figure import Figure
from numpy.linalg import norm

import rsvrg
from rsvrg.arrays import Array
from rsvrg.render import style

SIDE = 128
EPSILON = 1e-2


def picture(truth: Array, data: Array, answer: Array, error: float) -> Figure:
    figure, axes = style.panels(1, 3, height=1.8)
    truth_ax, data_ax, answer_ax = axes[0]

    truth_ax.imshow(truth.reshape(SIDE, SIDE), cmap="gray", vmin=0, vmax=1)
    truth_ax.set_title("True image")

    views = round(len(data) ** 0.5)  # The scan has as many views as a view has rays.
    data_ax.imshow(data.reshape(views, -1), cmap="gray")
    data_ax.set_title("Noisy data, by angle and offset")

    answer_ax.imshow(answer.reshape(SIDE, SIDE), cmap="gray", vmin=0, vmax=1)
    answer_ax.set_title(f"rsvrg.solve: error {error:.2f}")

    for ax in figure.axes:
        ax.set_axis_off()
    return figure


def main(picture_files: list[str]) -> None:
    start = perf_counter()
    problem = rsvrg.make_problem("tomography", SIDE)
    exact = problem.matrix @ problem.solution
    noise = EPSILON * exact.max() * np.random.default_rng(0).standard_normal(len(exact))
    data = exact + noise
    solution = rsvrg.solve(problem.matrix, data)

    error = float(norm(solution.x - problem.solution) / norm(problem.solution))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # Linux gives kilobytes.
    print(f"{perf_counter() - start:.0f} s, {megabytes:.0f} MB, error {error:.3f}, {solution}")
    print(f"matrix {problem.matrix.shape}, true noise {norm(noise):.4g}")

    style.save(picture(problem.solution, data, solution.x, error), picture_files)


if __name__ == "__main__":
    main(sys.argv[1:])
