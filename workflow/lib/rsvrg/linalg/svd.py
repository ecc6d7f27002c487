"""Singular value decompositions: full, and randomized for the leading triplets."""

from collections.abc import Iterator

import numpy as np

from rsvrg.arrays import Array, Operator, dense
from rsvrg.linalg.spectrum import Spectrum

RANK_TOLERANCE = 1e-13  # singular values below this share of σ_1 are rounding
# Two singular values count as equal if their gap is below both: a share of σ_1, and of their own.
TIE_OF_FIRST, TIE_OF_OWN = 1e-14, 1e-6
GRADED = 100.0  # columns whose norms differ by more than this are in different units
OVERSAMPLING, POWER_STEPS = 16, 2
FULL_SVD_SIZE = 2000  # up to here the study takes the full SVD
TAIL_TOLERANCE = 1e-7  # below this share of σ_1, 1e5 Landweber steps pass under 1e-9 of a component


def full_svd(matrix: Operator) -> Spectrum:
    """All triplets whose singular values lie above rounding."""
    entries = dense(matrix)
    spectrum = above_rounding(thin_svd(entries))
    if spectrum.rank < entries.shape[1] <= len(entries):
        spectrum = _graded_svd(entries) or spectrum
    return _with_ties_settled(spectrum)


def thin_svd(matrix: Array) -> Spectrum:
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's quick driver can fail on finite input
        from scipy.linalg import svd

        left, values, right = svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return Spectrum(left, values, right.T)


def _graded_svd(matrix: Array) -> Spectrum | None:
    """Jacobi's SVD if only the columns' units hide the full rank, and otherwise None."""
    norms = np.linalg.norm(matrix, axis=0)
    if not 0 < GRADED * norms.min() < norms.max():
        return None
    scaled = np.linalg.svd(matrix / norms, compute_uv=False)
    if scaled[-1] <= RANK_TOLERANCE * scaled[0]:
        return None
    from scipy.linalg.lapack import dgejsv

    values, left, right, work, _, failed = dgejsv(matrix, joba=0, jobr=0)
    return None if failed or not values.all() else Spectrum(left, values * work[0] / work[1], right)


def _with_ties_settled(spectrum: Spectrum) -> Spectrum:
    """Choose the vectors of equal singular values, as a symmetry of A gives them, by a fixed rule.

    Any rotation of them is as valid, so LAPACK's depends on rounding, and J would follow it. We
    take the one that diagonalizes a weight which grows with the row's number.
    """
    values = spectrum.values
    tolerances = np.minimum(TIE_OF_FIRST * values[:1], TIE_OF_OWN * values[1:])
    breaks = np.flatnonzero(-np.diff(values) > tolerances) + 1
    ties = [tie for tie in np.split(np.arange(spectrum.rank), breaks) if len(tie) > 1]
    if not ties:
        return spectrum
    left, right = spectrum.left.copy(), spectrum.right.copy()
    weights = np.linspace(1, 2, len(left)) ** 2  # a straight line would tie mirror images again
    for tie in ties:
        vectors = left[:, tie]
        rotation = np.linalg.eigh(vectors.T * weights @ vectors).eigenvectors
        left[:, tie] = vectors @ rotation
        right[:, tie] = right[:, tie] @ rotation
    return Spectrum(left, values, right)


def above_rounding(spectrum: Spectrum) -> Spectrum:
    return spectrum.head(int(np.sum(spectrum.values > RANK_TOLERANCE * spectrum.values[0])))


def randomized_svd(matrix: Operator, rank: int) -> Spectrum:
    """At most `rank` leading triplets by subspace iteration (Halko, Martinsson and Tropp 2011)."""
    width = min(rank + OVERSAMPLING, *matrix.shape)
    probes = np.random.default_rng(0).standard_normal((matrix.shape[1], width))
    basis = np.linalg.qr(matrix @ probes).Q
    for _ in range(POWER_STEPS):
        basis = np.linalg.qr(matrix @ np.linalg.qr(matrix.T @ basis).Q).Q
    small = thin_svd(matrix.T @ basis)
    spectrum = above_rounding(Spectrum(basis @ small.right, small.values, small.left))
    return _with_ties_settled(spectrum).head(rank)


def growing_svd(matrix: Operator, max_rank: int) -> Iterator[tuple[Spectrum, bool]]:
    """Randomized SVDs of doubling rank, each with whether it holds all above rounding."""
    rank = 32
    while rank <= max_rank:
        spectrum = randomized_svd(matrix, rank)
        yield spectrum, spectrum.rank < rank or spectrum.rank == min(matrix.shape)
        rank *= 2


def study_svd(matrix: Array) -> tuple[Spectrum, bool]:
    """Enough triplets for the study's closed forms, and whether they are all above rounding."""
    size = min(matrix.shape)
    if size > FULL_SVD_SIZE:
        for spectrum, complete in growing_svd(matrix, size // 2):
            # A short spectrum is worth completing: the kernels then take the low-rank path.
            if complete or (
                spectrum.rank > 64 and spectrum.values[-1] < TAIL_TOLERANCE * spectrum.values[0]
            ):
                return spectrum, complete
    return full_svd(matrix), True


def operator_norm(matrix: Operator) -> float:
    """σ_1, converged: a few power steps fall short of it, and Landweber then diverges."""
    from scipy.sparse.linalg import svds

    if min(matrix.shape) < 32:
        return float(np.linalg.norm(dense(matrix), 2))
    # svds squares the tolerance. A finer one takes many minutes where σ_1 has close neighbours.
    return float(svds(matrix, k=1, tol=1e-2, return_singular_vectors=False, rng=0)[0])


def is_small(matrix: Operator) -> bool:
    """Whether the full SVD takes seconds, or no longer than a few products."""
    n, m = matrix.shape
    return n * m <= FULL_SVD_SIZE**2 or (
        isinstance(matrix, np.ndarray) and min(n, m) <= FULL_SVD_SIZE / 2
    )


def falls_quickly(matrix: Operator) -> bool:
    """Whether a few triplets may hold most of the matrix, by an estimate of Σσ_j²/σ_1²."""
    vector = np.random.default_rng(0).random(matrix.shape[1]) - 0.5
    image = matrix @ vector
    total = 12 * (image @ image)
    for _ in range(3):
        vector = matrix.T @ image
        image = matrix @ (vector / (np.linalg.norm(vector) or 1.0))
    return bool(total <= OVERSAMPLING * (image @ image))
