"""The keywords of `solve`, as one object."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property

Callback = Callable[[float, Array], object]

# Whether these have any effect depends on the system, so it is known only after the work.
SOMETIMES_USED = ("svd", "max_epochs", "callback", "tolerance")
USUAL_TOLERANCE = 1e-8


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `solve`, with the same defaults. Its docstring describes each."""

    method: Any = None
    truncation: str | int | None = "auto"
    noise_level: float | None = None
    smoothness: float | None = None
    c1: float | None = None
    svd: str = "auto"
    seed: int = 0
    max_epochs: float = 10_000
    tolerance: float | None = None
    step_factor: float | None = None
    callback: Callback | None = None
    progress: bool = False
    bounds: Any = None
    sigma: Any = None
    penalty: Any = 0
    prior: Any = None
    strength: float | None = None
    unpenalized: Any = None
    blocks: Any = None
    sampling: str | None = None
    examples: Any = None
    shape: Any = None

    @cached_property
    def given(self) -> tuple[str, ...]:
        """The names of the keywords that are neither None nor their default."""
        names = []
        for keyword in fields(self):
            value = getattr(self, keyword.name)
            is_default = np.isscalar(value) and value == keyword.default
            if value is not None and not is_default:
                names.append(keyword.name)
        return tuple(names)

    def given_among(self, *names: str) -> list[str]:
        """Those of these keywords that were given, in the order of `names`."""
        return [name for name in names if name in self.given]


KEYWORDS = tuple(keyword.name for keyword in fields(Options))
