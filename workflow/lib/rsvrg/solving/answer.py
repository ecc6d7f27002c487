"""An answer on its way to becoming a `Solution`."""

from dataclasses import dataclass

from rsvrg.arrays import Array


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
    heeded: tuple[str, ...] = ()  # which of the keywords that steer an iteration had a say
