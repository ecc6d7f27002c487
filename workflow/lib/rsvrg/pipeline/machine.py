"""The software and hardware that this process computes with."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from rsvrg.pipeline.fingerprint import version


def described(packages: Iterable[str]) -> dict[str, str | None]:
    """Each fact under the key that the provenance gives it, with "/" for a nested one."""
    return (
        {"python": platform.python_version(), "cpu": cpu()}
        | {f"packages/{name}": version(name) for name in packages}
        | {f"blas/{key}": value for key, value in blas().items()}
    )


def blas() -> dict[str, str | None]:
    built = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    # Other packages load BLAS libraries of their own.
    pools = (pool for pool in threadpool_info() if pool["version"] == built["version"])
    kernel = next((pool.get("architecture") for pool in pools), None)
    return {"name": built["name"], "version": built["version"], "kernel": kernel}


def cpu() -> str:
    model = None
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        model = next((one.partition(":")[2] for one in lines if one.startswith("model name")), None)
    return f"{(model or platform.processor()).strip()} ({platform.machine()})"
