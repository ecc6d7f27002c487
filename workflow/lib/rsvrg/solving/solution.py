"""What `solve` returns, and what a method hands in for that."""

from dataclasses import dataclass, field

from rsvrg.arrays import Array

CONVERGED = ("direct", "limit_reached", "discrepancy", "least_squares", "stalled")


@dataclass(frozen=True)
class Solution:
    """What `solve` found. docs/solve.md explains each reason."""

    x: Array = field(repr=False)
    truncation: int | None  # J; None for a method that does not truncate
    noise_level: float  # δ = ‖noise‖₂, as given or estimated
    noise_std: float  # the same per entry: δ/√n
    residual: float  # ‖Ax - y‖₂
    reason: str  # why it stopped
    epochs: float = 0.0
    svd: str | None = None  # "exact", "randomized" or "lanczos"; None if none was needed
    singular_values: Array | None = field(default=None, repr=False)  # those computed
    coefficients: Array | None = field(default=None, repr=False)  # ⟨ψ_j, y⟩ for each
    strength: float | None = None  # Tikhonov's λ
    std: Array | None = field(default=None, repr=False)  # of each entry of x, from the noise alone
    warnings: tuple[str, ...] = ()  # reasons to doubt x, each with what to try
    coefficient_noise: Array | None = field(default=None, repr=False)  # the noise in each

    @property
    def converged(self) -> bool:
        """Whether the method's own stopping rule was met."""
        return self.reason in CONVERGED


@dataclass(frozen=True)
class Answer:
    x: Array  # without the prior
    z: Array | None  # the same in standard form; None where bounds have shaped x
    reason: str = "direct"
    truncation: int | None = None
    strength: float | None = None
    epochs: float = 0.0
    gains: Array | None = None  # if z is Σ gains_j ⟨ψ_j, y⟩ φ_j
    swelling: float = 1.0  # see Stopped
    misfit: float | None = None  # in standard form, where a run has measured it
    heeded: tuple[str, ...] = ()  # which of the keywords in options.STEERING had a say
