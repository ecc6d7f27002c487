"""What a route hands in, for the solver to turn into a `Solution`."""

from dataclasses import dataclass

from rsvrg.arrays import Array
from rsvrg.solving.analysis import Analysis


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A route's x, and what it learned on the way.

    Attributes
    ----------
    x : array
        The answer, less the prior.
    z : array or None
        The same in standard form, or None where bounds have shaped x.
    reason, truncation, strength, epochs
        As in `Solution`.
    analysis : Analysis or None
        The analysis of the data, if the route needed one.
    gains : array or None
        The g_j, if z is Σ g_j ⟨ψ_j, y⟩ φ_j. The standard deviation of x follows from them.
    misfit : float or None
        The norm of the residual in standard form, where a run has measured it.
    late_growth, later_epochs : float
        See `driver.Run`.
    noise_in_x : float
        About the norm of the noise in an x that nothing has regularized, and otherwise 0.
    is_rescaled : bool
        x was found with the help of a better scaled system. `truncation` then belongs to the
        analysis alone, and would not give this x again if it were passed back.
    held_out_share : float
        Where held-out rows chose the strength, their least misfit over the norm of their data.
    used_keywords : tuple of str
        Those of `options.SOMETIMES_USED` that had a say. An analysis always uses `svd`.
    """

    x: Array
    z: Array | None
    reason: str = "direct"
    truncation: int | None = None
    strength: float | None = None
    epochs: float = 0.0
    analysis: Analysis | None = None
    gains: Array | None = None
    misfit: float | None = None
    late_growth: float = 1.0
    later_epochs: float = 0.0
    noise_in_x: float = 0.0
    is_rescaled: bool = False
    held_out_share: float = 0.0
    used_keywords: tuple[str, ...] = ()
