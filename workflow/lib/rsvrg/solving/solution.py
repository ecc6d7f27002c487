"""What `solve` returns."""

from dataclasses import dataclass, field

from rsvrg.arrays import Array

CONVERGED = ("direct", "limit_reached", "discrepancy", "least_squares", "stalled")
NO_ANSWER = ("diverged", "callback")  # x is then not worth judging


@dataclass(frozen=True)
class Solution:
    """What `solve` found.

    Attributes
    ----------
    x : array
        The answer.
    truncation : int or None
        The truncation level J, or None for a method that does not truncate. It is also None if a
        large system had to be rescaled, since no J alone gives that x.
    noise_level : float
        δ, the 2-norm of the noise, as given or estimated.
    noise_std : float
        The same for one entry of y, which is δ/√n.
    residual : float
        ‖Ax - y‖₂.
    reason : str
        Why the method stopped. docs/solve.md explains each reason.
    epochs : float
        The work of an iterative method. An epoch is one product with A and one with Aᵀ.
    svd : {"exact", "randomized", "lanczos"} or None
        How singular triplets were computed, or None if none were needed.
    singular_values : array or None
        Those that were computed.
    coefficients : array or None
        ⟨ψ_j, y⟩ for each of them.
    strength : float or None
        The λ of Tikhonov's penalty or of total variation.
    std : array or None
        The standard deviation that the noise alone gives each entry of x.
    warnings : tuple of str
        Reasons to doubt x, each with what to try.
    coefficient_noise : array or None
        The standard deviation of the noise in each of the coefficients.
    shape : tuple of int, or None
        That of `image`, as the keyword gave it.
    """

    x: Array = field(repr=False)
    truncation: int | None
    noise_level: float
    noise_std: float
    residual: float
    reason: str
    epochs: float = 0.0
    svd: str | None = None
    singular_values: Array | None = field(default=None, repr=False)
    coefficients: Array | None = field(default=None, repr=False)
    strength: float | None = None
    std: Array | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    coefficient_noise: Array | None = field(default=None, repr=False)
    shape: tuple[int, ...] | None = field(default=None, repr=False)

    @property
    def image(self) -> Array | None:
        """x in the shape that `solve` was given, or None if it was given none."""
        return None if self.shape is None else self.x.reshape(self.shape)

    @property
    def converged(self) -> bool:
        """Whether the method's own stopping rule was met."""
        return self.reason in CONVERGED
