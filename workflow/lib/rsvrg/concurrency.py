"""Let threads solve side by side, even while one of them forks the process.

A fork copies every lock in its current state, but only the thread that forks. A lock that another
thread held at that moment is never released in the child. So `solve` holds no lock while it
computes. It holds one while it loads code, and a fork waits until that one is free.
"""

import functools
import os
import threading
from typing import Any, TypeVar

Value = TypeVar("Value")

# This is held while a method, a problem or a kernel is loaded. Loading takes the locks of Python's
# imports and of LLVM, so a fork that waits for this lock does not copy those held either.
LOADING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LOADING.acquire, after_in_parent=LOADING.release, after_in_child=LOADING.release
    )


class cached_property(functools.cached_property[Value]):
    """A `functools.cached_property` that takes no lock, as in Python 3.12 and later.

    The one in Python 3.11 computes its value under a lock that all instances share.
    """

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = self.func(instance)
        # Later reads find the value here. Unlike setattr, this also works on a frozen dataclass.
        instance.__dict__[self.attrname] = value
        return value
