"""Replace an iterate that wanders by the mean of the latest ones (Polyak and Juditsky 1992).

With a constant step, SGD and Kaczmarz's method do not converge on noisy data. They wander about the
least-squares solution, and the mean of their iterates converges to it. While a run still makes
progress, the mean only lags behind. So it starts anew whenever the iterate fits better.
"""

from dataclasses import replace

from numpy.linalg import norm

from rsvrg.parts.stopping import Checkpoint

TIE = 1 + 1e-8  # misfits within this factor are equal, so that rounding does not choose


class TailAverage:
    """The mean of the checkpoints since the iterate last fitted better than that mean.

    Parameters
    ----------
    least_count : int
        The run counts as wandering once the mean is over so many checkpoints.
    """

    def __init__(self, least_count: int) -> None:
        self._least_count = least_count
        self._mean: Checkpoint | None = None
        self._count = 0

    def steadied(self, checkpoint: Checkpoint) -> Checkpoint:
        """Take in the next checkpoint. Return the mean if the run wanders, and otherwise itself."""
        self._count += 1
        self._mean = self._mean_with(checkpoint)
        if checkpoint.misfit <= TIE * self._mean.misfit:
            self._mean = checkpoint
            self._count = 1
        has_wandered = self._count >= self._least_count
        return self._mean if has_wandered and not checkpoint.interrupted else checkpoint

    def _mean_with(self, checkpoint: Checkpoint) -> Checkpoint:
        """The residual is affine in x, so that of the mean takes no product with A."""
        earlier = self._mean or checkpoint
        x = earlier.x + (checkpoint.x - earlier.x) / self._count
        residual = earlier.residual + (checkpoint.residual - earlier.residual) / self._count
        return replace(checkpoint, x=x, residual=residual, misfit=float(norm(residual)))
