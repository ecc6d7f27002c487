"""Whether a problem's matrix can be held dense, and which runs then take its SVD."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from rsvrg.arrays import MAX_ENTRIES, check_entries
from rsvrg.config.settings import ProblemSettings
from rsvrg.errors import InputError
from rsvrg.methods import Method
from rsvrg.problems import dimensions, rough_shape


@dataclass(frozen=True)
class Holding:
    """What is known of a matrix before it is built. An image's matrix counts as sparse."""

    rows: int
    columns: int
    sparse: bool

    @classmethod
    def of(cls, problem: str, settings: ProblemSettings) -> "Holding":
        if settings.matrix:
            return _of_file(settings.matrix)
        base = settings.problem or problem
        shape = rough_shape(base, settings.size or 0, settings.parameters)
        return cls(*shape, dimensions(base) == 2)

    @property
    def fits(self) -> bool:
        return self.rows * self.columns <= MAX_ENTRIES

    def uses_svd(self, method: Method) -> bool:
        """For a closed form it is a short cut, and so it is for steps on single dense rows."""
        on_dense_rows = method.linear and not self.sparse and method.dealing.blocks is None
        return bool(_need(method)) or (self.fits and (method.has_closed_form() or on_dense_rows))

    def ends_early(self, method: Method) -> bool:
        """Whether all epochs would take hours, so that a run ends well past its least error."""
        return not self.fits or (self.sparse and method.dealing.blocks is not None)

    def check(self, problem: str, methods: Mapping[str, Method], nu: Sequence[float]) -> None:
        """Refuse the methods and the ν that would need too large a dense matrix."""
        needs = [f"{name} {_need(one)}" for name, one in methods.items() if _need(one)]
        needs += ["a nu above 0 needs its SVD"] * (max(nu) > 0)
        if needs:
            advice = "Use 'nu: 0' and methods such as sgd, svrg and cgls"
            self.require_dense(problem, "; ".join(needs), advice)

    def require_dense(self, problem: str, reason: str, advice: str) -> None:
        if not self.fits:
            raise InputError(
                f"at this size a dense {problem} has {self.rows * self.columns:.2g} entries, past "
                f"the limit of {MAX_ENTRIES:.2g} (2 GB), but {reason}. {advice}, or lower the size."
            )


def _need(method: Method) -> str:
    if method.truncated or method.stop == "direct":
        return "needs its SVD"
    return "" if method.takes_sparse else "takes only a dense matrix (see takes_sparse)"


@cache
def _of_file(source: str) -> Holding:
    from rsvrg.files.matrices import is_sparse, matrix_shape

    held = Holding(*matrix_shape(source), is_sparse(source))
    if not held.sparse:
        check_entries(source, held.rows * held.columns)
    return held
