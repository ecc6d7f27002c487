"""Calls to the public interface. What each stored release gave for them is in its calls.json."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import rsvrg
from rsvrg.cli import main

FIELDS = "x truncation noise_level noise_std residual reason epochs svd converged"
METHODS = "tsvd rsvrg rsvrg_star svrg svrg_discrepancy sgd kaczmarz landweber cgls tikhonov"


def calls(version):
    problem = rsvrg.make_problem("gravity", 24)
    A, known = problem.matrix, {"noise_level": 0.15}
    y = A @ problem.solution + 0.03 * np.random.RandomState(0).standard_normal(24)
    steps = known | {"seed": 3, "step_factor": 0.5, "max_epochs": 3000}
    cases = {name: (A, known | {"method": name}) for name in METHODS.split()} | {
        "default": (A, {"progress": False, "callback": None}),
        "J": (A, {"truncation": 4, "svd": "exact"}),
        "gcv": (A, {"truncation": "gcv", "svd": "randomized"}),
        "paper": (A, known | {"truncation": "paper", "smoothness": 0.1, "c1": 1}),
        "tolerance": (A, steps | {"method": "rsvrg", "tolerance": 1e-3}),
        "sparse": (sparse.csr_array(A), steps | {"method": "svrg"}),
        "operator": (aslinearoperator(A), known | {"method": "cgls"}),
    }
    flags = "--method svrg --noise-level 0.15 --seed 3 --step-factor 0.5 --max-epochs 99 -fq"
    if version >= 2:
        cases |= {
            "bounds": (A, {"bounds": (0, 1), "strength": 0.1, "prior": 0.5}),
            "penalty": (A, {"sigma": np.linspace(0.02, 0.04, 24), "penalty": 2}),
        }
        flags += " --parameter inner_steps=30"
    if version >= 3:
        waves = np.cos(np.outer(np.linspace(0, 3, 24), np.arange(8))) / np.arange(1, 9)
        cases |= {
            "blocks": (A, steps | {"method": "svrg", "blocks": 4, "sampling": "independent"}),
            "listed": ([A[:10], sparse.csr_array(A[10:])], steps | {"method": "sgd"}),
            "examples": (A, {"examples": waves, "strength": 0.1}),
            "unpenalized": (A, {"unpenalized": 0, "truncation": 4}),
        }
    found = {name: rsvrg.solve(matrix, y, **more) for name, (matrix, more) in cases.items()}
    if version >= 2:
        found["many"] = rsvrg.solve_many(A, np.column_stack([y, 2 * y]))[1]
    fields = FIELDS.split() + ["strength", "std"] * (version >= 2)
    record = {
        f"{name}.{field}": np.asarray(getattr(solution, field)).tolist()
        for name, solution in found.items()
        for field in fields
    }
    with tempfile.TemporaryDirectory() as folder:
        np.savez(source := Path(folder, "system.npz"), A=A, y=y)
        files = [f"{source}:A", f"{source}:y", "-o", f"{folder}/x.npy"]
        record["command.status"] = main(["solve", *files, *flags.split()])
        record["command.x"] = np.load(files[-1]).tolist()
    return record | {"names": sorted(rsvrg.__all__)}


if __name__ == "__main__":
    print(json.dumps(calls(int(sys.argv[1]))))
