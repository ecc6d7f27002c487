"""Whether a problem's matrix can be held as a dense array, and which runs then use its SVD."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from rsvrg.arrays import MAX_ENTRIES, check_entries
from rsvrg.config.settings import ProblemSettings
from rsvrg.errors import InputError
from rsvrg.methods import Method
from rsvrg.problems import dimensions, rough_shape


@dataclass(frozen=True)
class MatrixOutline:
    """What is known of a problem's matrix before it is built.

    Attributes
    ----------
    rows, columns : int
        Its shape. For a problem that is not from files, this is an estimate.
    sparse : bool
        Whether it is stored as a sparse matrix. The matrix of an image counts as sparse.
    """

    rows: int
    columns: int
    sparse: bool

    @classmethod
    def of(cls, problem: str, settings: ProblemSettings) -> "MatrixOutline":
        """Describe the matrix of the problem with this name and these settings."""
        if settings.matrix:
            return cls.of_file(settings.matrix)

        base = settings.problem or problem
        rows, columns = rough_shape(base, settings.size or 0, settings.parameters)
        is_image = dimensions(base) == 2
        return cls(rows, columns, sparse=is_image)

    @classmethod
    def of_file(cls, source: str) -> "MatrixOutline":
        """Describe the matrix that is stored as FILE or FILE:NAME."""
        return _of_file(source)

    @property
    def fits_dense(self) -> bool:
        """Whether the matrix is within the limit on dense arrays."""
        return self.rows * self.columns <= MAX_ENTRIES

    def uses_svd(self, method: Method) -> bool:
        """Whether a run of the method gets the SVD, either as a need or as a short cut."""
        if _why_dense(method):
            return True
        if not self.fits_dense:
            return False

        # The SVD is a short cut for a closed form, and for linear steps on single dense rows.
        if method.has_closed_form():
            return True
        return method.linear and not self.sparse and method.row_sampler.blocks is None

    def ends_early(self, method: Method) -> bool:
        """Whether a run ends once well past its least error, as all epochs would take hours."""
        if not self.fits_dense or method.proximal_term is not None:
            return True
        return self.sparse and method.row_sampler.blocks is not None

    def check(self, problem: str, methods: Mapping[str, Method], nu: Sequence[float]) -> None:
        """Refuse the methods and the ν that would need too large a dense matrix.

        Parameters
        ----------
        problem : str
            The problem's name, for the message.
        methods : mapping
            The study's methods, by their name in the config.
        nu : sequence of float
            The study's values of ν.
        """
        reasons = []
        for name, method in methods.items():
            reason = _why_dense(method)
            if reason:
                reasons.append(f"{name} {reason}")
        if max(nu) > 0:
            reasons.append("a nu above 0 needs its SVD")

        if reasons:
            advice = "Use 'nu: 0' and methods such as sgd, svrg and cgls"
            self.require_dense(problem, "; ".join(reasons), advice)

    def require_dense(self, problem: str, reason: str, advice: str) -> None:
        """Refuse a matrix that is too large to hold dense.

        Parameters
        ----------
        problem : str
            The problem's name, for the message.
        reason : str
            A clause that says what needs the dense matrix.
        advice : str
            What to do other than lowering the size, as a sentence without its full stop.
        """
        if not self.fits_dense:
            raise InputError(
                f"at this size a dense {problem} has {self.rows * self.columns:.2g} entries, past "
                f"the limit of {MAX_ENTRIES:.2g} (2 GB), but {reason}. {advice}, or lower the size."
            )


def _why_dense(method: Method) -> str | None:
    """Say why a method needs the dense matrix, or return None if it does not."""
    if method.truncated or method.stop == "direct":
        return "needs its SVD"
    if not method.takes_sparse:
        return "takes only a dense matrix (see takes_sparse)"
    return None


@cache
def _of_file(source: str) -> MatrixOutline:
    # The readers are slow to import, and most studies need none.
    from rsvrg.files.matrices import is_sparse, matrix_shape

    rows, columns = matrix_shape(source)
    sparse = is_sparse(source)
    if not sparse:
        check_entries(source, rows * columns)
    return MatrixOutline(rows, columns, sparse)
