"""What lets threads solve side by side, and a process fork meanwhile.

A fork copies each lock as it is, but only one thread. A lock that another thread held then stays
held for ever. So `solve` computes under no lock, and a fork waits for the one under which it loads
code.
"""

import functools
import os
import threading
from typing import Any, TypeVar

Value = TypeVar("Value")

# Held while a method, a problem or a kernel is loaded. Python's imports and LLVM have locks too.
LOADING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LOADING.acquire, after_in_parent=LOADING.release, after_in_child=LOADING.release
    )


class cached_property(functools.cached_property[Value]):
    """As in Python 3.12. That of 3.11 computes under one lock for all instances."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = self.func(instance)
        vars(instance)[self.attrname] = value
        return value
