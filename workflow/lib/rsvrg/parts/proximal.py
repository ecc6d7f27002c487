"""The proximal map: what follows each gradient step, to keep a constraint or lower a penalty R.

    prox(v) = argmin_x ½‖x - v‖² + step × R(x)

See Parikh and Boyd, "Proximal algorithms" (2014). With no R it is the identity.
"""

from abc import ABC, abstractmethod

from rsvrg.arrays import Array


class ProximalMap(ABC):
    """Subclass it, and write `__call__`.

    It acts on the unknowns of the method's task. In `solve` those are the standard form's z, which
    is the user's x only if there is no prior, penalty or example.

    Attributes
    ----------
    linear : bool
        Whether the map is linear, and commutes with rotations of x.
    """

    linear = False

    @abstractmethod
    def __call__(self, x: Array, step: float) -> Array:
        """Map x, which has a row for each unknown and a column for each right-hand side."""

    def apply(self, x: Array, step: float) -> None:
        """Map x in place. On an image, a map that does so by itself saves much of a step's time."""
        x[...] = self(x.copy(), step)


class _Identity(ProximalMap):
    linear = True

    def __call__(self, x: Array, step: float) -> Array:
        return x


IDENTITY = _Identity()
