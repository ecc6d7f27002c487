"""The singular value decomposition A = Σ σ_j ψ_j φ_jᵀ: in full, or only its leading triplets.

The full one is LAPACK's. The leading triplets come from randomized subspace iteration (Halko,
Martinsson and Tropp 2011). All random numbers here have a fixed seed, so results repeat.
"""

from collections.abc import Iterator

import numpy as np

from rsvrg.arrays import Array, Operator, dense
from rsvrg.linalg.spectrum import Spectrum

RANK_TOLERANCE = 1e-13  # singular values below this share of σ_1 are rounding
GRADED = 100.0  # columns whose norms differ by more than this factor are in different units

# Two singular values count as equal if their gap is below both of these shares.
TIE_OF_FIRST = 1e-14  # of σ_1
TIE_OF_OWN = 1e-6  # of the smaller of the two

OVERSAMPLING = 16  # a randomized SVD takes this many more probes than it returns triplets
POWER_STEPS = 2  # and multiplies them by AAᵀ this often
FIRST_RANK = 32  # of `growing_svd`

FULL_SVD_SIZE = 2000  # up to this many rows or columns, the study takes the full SVD
# The study can do without singular values below this share of σ_1, since 1e5 steps of Landweber's
# method reach under 1e-9 of their components.
TAIL_TOLERANCE = 1e-7
# But it looks past this rank in any case. A short spectrum is worth completing, because the kernels
# then take their low-rank path.
SHORT_RANK = 64

ITERATIVE_NORM_SIZE = 32  # with fewer rows or columns, `operator_norm` uses the entries
FEW_TRIPLETS = 16  # the largest Σσ_j²/σ_1² at which the singular values count as falling quickly


def full_svd(matrix: Operator) -> Spectrum:
    """Compute all triplets whose singular values lie above rounding."""
    entries = dense(matrix)
    rows, columns = entries.shape
    spectrum = above_rounding(thin_svd(entries))

    # Columns in very different units can make a full rank look deficient.
    if spectrum.rank < columns <= rows:
        graded = _graded_svd(entries)
        if graded is not None:
            spectrum = graded
    return _with_ties_settled(spectrum)


def thin_svd(matrix: Array) -> Spectrum:
    """Compute the triplets of a dense matrix as LAPACK gives them, even those that are rounding."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's quick driver can fail on finite input
        from scipy.linalg import svd

        left, values, right = svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return Spectrum(left, values, right.T)


def above_rounding(spectrum: Spectrum) -> Spectrum:
    """Keep the triplets whose singular values exceed `RANK_TOLERANCE` times σ_1."""
    rank = int(np.sum(spectrum.values > RANK_TOLERANCE * spectrum.values[0]))
    return spectrum.head(rank)


def _graded_svd(matrix: Array) -> Spectrum | None:
    """Jacobi's SVD if only the units of the columns hide the full rank, and otherwise None."""
    column_norms = np.linalg.norm(matrix, axis=0)
    if not 0 < GRADED * column_norms.min() < column_norms.max():
        return None
    values_in_equal_units = np.linalg.svd(matrix / column_norms, compute_uv=False)
    if values_in_equal_units[-1] <= RANK_TOLERANCE * values_in_equal_units[0]:
        return None

    from scipy.linalg.lapack import dgejsv

    # These options ask for an accuracy that no scaling of the columns spoils, and keep even the
    # smallest singular values. Those come back scaled, by a ratio that `work` holds.
    scaled_values, left, right, work, _, failed = dgejsv(matrix, joba=0, jobr=0)
    if failed or not scaled_values.all():
        return None
    return Spectrum(left, scaled_values * work[0] / work[1], right)


def _with_ties_settled(spectrum: Spectrum) -> Spectrum:
    """Choose the vectors of equal singular values, as a symmetry of A gives them, by a fixed rule.

    Any rotation of these vectors is as valid, so LAPACK's choice depends on rounding, and J would
    follow it. We take the rotation that diagonalizes a weight which grows with the row's number.
    """
    values = spectrum.values
    gaps = -np.diff(values)
    tolerances = np.minimum(TIE_OF_FIRST * values[:1], TIE_OF_OWN * values[1:])
    clusters = np.split(np.arange(spectrum.rank), np.flatnonzero(gaps > tolerances) + 1)
    ties = [cluster for cluster in clusters if len(cluster) > 1]
    if not ties:
        return spectrum

    left = spectrum.left.copy()
    right = spectrum.right.copy()
    row_weights = np.linspace(1, 2, len(left)) ** 2  # a straight line would tie mirror images again
    for tie in ties:
        vectors = left[:, tie]
        rotation = np.linalg.eigh((vectors.T * row_weights) @ vectors).eigenvectors
        left[:, tie] = vectors @ rotation
        right[:, tie] = right[:, tie] @ rotation
    return Spectrum(left, values, right)


def randomized_svd(matrix: Operator, rank: int) -> Spectrum:
    """Approximate the leading triplets, from products with A and Aᵀ alone.

    Parameters
    ----------
    matrix : operator
        A.
    rank : int
        The number of triplets that are wanted.

    Returns
    -------
    Spectrum
        That many triplets, or all above rounding if these are fewer.
    """
    probe_count = min(rank + OVERSAMPLING, *matrix.shape)
    probes = np.random.default_rng(0).standard_normal((matrix.shape[1], probe_count))
    left_basis = np.linalg.qr(matrix @ probes).Q
    for _ in range(POWER_STEPS):
        right_basis = np.linalg.qr(matrix.T @ left_basis).Q
        left_basis = np.linalg.qr(matrix @ right_basis).Q

    # With Q for the left basis, A ≈ Q(AᵀQ)ᵀ. So the two sides of the SVD of AᵀQ change places.
    reduced = thin_svd(matrix.T @ left_basis)
    spectrum = Spectrum(left=left_basis @ reduced.right, values=reduced.values, right=reduced.left)
    return _with_ties_settled(above_rounding(spectrum)).head(rank)


def growing_svd(matrix: Operator, max_rank: int) -> Iterator[tuple[Spectrum, bool]]:
    """Compute randomized SVDs of doubling rank.

    Parameters
    ----------
    matrix : operator
        A.
    max_rank : int
        The largest rank to try.

    Yields
    ------
    Spectrum
        The leading triplets.
    bool
        Whether they are all that lie above rounding.
    """
    rank = FIRST_RANK
    while rank <= max_rank:
        spectrum = randomized_svd(matrix, rank)
        complete = spectrum.rank < rank or spectrum.rank == min(matrix.shape)
        yield spectrum, complete
        rank *= 2


def study_svd(matrix: Array) -> tuple[Spectrum, bool]:
    """Compute enough triplets for the study's closed forms.

    Parameters
    ----------
    matrix : array
        A.

    Returns
    -------
    Spectrum
        The triplets.
    bool
        Whether they are all that lie above rounding.
    """
    size = min(matrix.shape)
    if size > FULL_SVD_SIZE:
        for spectrum, complete in growing_svd(matrix, size // 2):
            if complete:
                return spectrum, True
            reaches_tail = spectrum.values[-1] < TAIL_TOLERANCE * spectrum.values[0]
            if reaches_tail and spectrum.rank > SHORT_RANK:
                return spectrum, False
    return full_svd(matrix), True


def operator_norm(matrix: Operator) -> float:
    """Compute ‖A‖ = σ_1."""
    from scipy.sparse.linalg import svds

    if min(matrix.shape) < ITERATIVE_NORM_SIZE:
        return float(np.linalg.norm(dense(matrix), 2))

    # A few power steps would fall short of σ_1, and Landweber's method would then diverge.
    # svds squares its tolerance. A finer one takes many minutes where σ_1 has close neighbours.
    values = svds(matrix, k=1, tol=1e-2, return_singular_vectors=False, rng=0)
    return float(values[0])


def is_small(matrix: Operator) -> bool:
    """Whether the full SVD takes only seconds, or no longer than a few products."""
    rows, columns = matrix.shape
    if rows * columns <= FULL_SVD_SIZE**2:
        return True
    return isinstance(matrix, np.ndarray) and min(rows, columns) <= FULL_SVD_SIZE / 2


def falls_quickly(matrix: Operator) -> bool:
    """Whether a few triplets may hold most of the matrix, by an estimate of Σσ_j²/σ_1²."""
    # The entries of this vector have the variance 1/12, so its image estimates Σσ_j²/12.
    vector = np.random.default_rng(0).random(matrix.shape[1]) - 0.5
    image = matrix @ vector
    sum_of_squares = 12 * (image @ image)

    # Three power steps estimate σ_1².
    for _ in range(3):
        vector = matrix.T @ image
        image = matrix @ (vector / (np.linalg.norm(vector) or 1.0))
    largest_square = image @ image
    return bool(sum_of_squares <= FEW_TRIPLETS * largest_square)
