"""Where compiled code is kept: that of our kernels, and that of a user's Numba functions."""

import os
import sys
from pathlib import Path

_NUMBA_VARIABLE = "NUMBA_CACHE_DIR"
_users_setting: list[str | None] = []  # The value that the variable had before it was diverted.


def kernel_folder() -> Path:
    """The folder for the machine code of our kernels."""
    chosen = _users_setting[0] if _users_setting else os.getenv(_NUMBA_VARIABLE)
    root = chosen or os.getenv("XDG_CACHE_HOME") or "~/.cache"
    # Path.expanduser would fail for a user without a home.
    return Path(os.path.expanduser(root), "rsvrg")  # noqa: PTH111


def divert_numba(folder: Path) -> None:
    """Make Numba keep the functions that have `cache=True` in a folder. Our kernels stay put."""
    _users_setting.append(os.getenv(_NUMBA_VARIABLE))
    os.environ[_NUMBA_VARIABLE] = str(folder)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()
