"""Sinograms as scanners give them, and projectors as libraries give them."""

import numpy as np
import pytest
from samples import error, measured, said
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg import InputError, make_problem, solve
from rsvrg.problems.tomography import view_matrix

SIDE = 64
ANGLES = np.linspace(0, np.pi, 80, endpoint=False) + 1e-6
CELLS = np.arange(SIDE) - (SIDE - 1) / 2
ACROSS, UP = (axis.ravel() for axis in np.meshgrid(CELLS, -CELLS))
DISCS = [(0, 0, 25, 1), (9, 8, 7, 1), (-11, 3, 5, -0.7), (2, -14, 3, 2)]  # x, y, radius, density
X = sum(density * (np.hypot(ACROSS - x, UP - y) < radius) for x, y, radius, density in DISCS)


def view(angle):
    """Each pixel is shared between two cells, which is far from exact at some angles."""
    shadows = ACROSS * np.cos(angle) + UP * np.sin(angle) - CELLS[0]
    (pixels,) = np.nonzero((shadows >= 0) & (shadows < SIDE - 1))
    cells = np.floor(shadows[pixels]).astype(int) + np.array([[0], [1]])
    entries = (1 - abs(cells - shadows[pixels])).ravel(), (cells.ravel(), np.tile(pixels, 2))
    return sparse.csr_array(entries, shape=(SIDE, SIDE**2))


VIEWS = [view(angle) for angle in ANGLES]
A = sparse.vstack(VIEWS, format="csr")


def sinogram(discs=DISCS, shift=0, noise=0.5):
    total = np.random.default_rng(0).normal(0, noise, (len(ANGLES), SIDE))
    for x, y, radius, density in discs:
        offsets = CELLS + shift - (x * np.cos(ANGLES) + y * np.sin(ANGLES))[:, None]
        total += 2 * density * np.sqrt(np.maximum(radius**2 - offsets**2, 0))
    return total


@pytest.mark.parametrize(
    "y",
    [
        sinogram(),
        sinogram(noise=0),
        sinogram(noise=3),
        sinogram([*DISCS, (0, 0, 1.5, 10)]),  # a pin on the axis reads the same in every view
        sinogram(DISCS[:1], noise=0),  # and here each cell does
    ],
)
def test_a_sound_scan_is_not_called_flawed(y):
    warnings = said(solve(A, y, bounds=(0, None)))
    assert [flaw for flaw in ("dead", "axis", "wider") if flaw in warnings] == []


@pytest.mark.parametrize("name", ["gravity", "heat"])
def test_blocks_of_another_kind_of_system_have_no_axis(name):
    problem = make_problem(name, 320)
    y = measured(problem.matrix, problem.solution, 1e-4)
    assert "axis" not in said(solve(np.split(problem.matrix, 16), y, method="sgd", max_epochs=100))


def test_a_sinogram_is_read_by_rows_and_those_are_its_blocks():
    y = sinogram()
    sigma = 1 + y.clip(min=0) / 100
    listed = solve(VIEWS, list(y), sigma=list(sigma), method="sgd", prior=X)
    for shape in (y.shape, (80, 8, 8)):
        for matrix in (A, VIEWS):
            found = solve(
                matrix,
                y.reshape(shape),
                sigma=sigma.reshape(shape),
                method="sgd",
                prior=X.reshape(SIDE, SIDE),
            )
            np.testing.assert_array_equal(found.x, listed.x)
    with pytest.raises(InputError, match=r"the shape \(80, 63\)"):
        solve(A, y[:, 1:])


@pytest.mark.parametrize("fault", ["zero", "saturated", "noise"])
def test_dead_cells_are_named_and_the_advice_mends_the_image(fault):
    y, dead = sinogram(), [20, 41, 42]
    noise = np.random.default_rng(1).normal(40, 60, (80, 3))
    y[:, dead] = {"zero": 0, "saturated": 200, "noise": noise}[fault]
    found = solve(A, y, method="sgd")
    assert "dead at cells 20, 41, 42," in said(found)
    assert "y[:, [20, 41, 42]] = numpy.ma.masked" in said(found)

    y = np.ma.array(y)
    y[:, dead] = np.ma.masked
    mended = solve(A, y, method="sgd")
    assert mended.warnings == ()
    assert error(mended, X) < 0.2 < error(found, X) / 2


def test_an_axis_off_centre_and_too_wide_an_object_are_named():
    assert "axis of rotation" in said(solve(A, sinogram(shift=2), method="sgd"))
    assert "wider image" in said(solve(A, sinogram([*DISCS, (0, 0, 48, 0.5)]), method="sgd"))


@pytest.mark.parametrize("method", ["sgd", "svrg"])
def test_held_out_views_stop_a_run_that_fits_the_errors_of_the_matrix(method):
    y, errors = sinogram(noise=0.03), []
    found = solve(A, y, method=method, callback=lambda _, x: errors.append(np.linalg.norm(x - X)))
    assert found.reason == "stalled"
    assert np.linalg.norm(found.x - X) < 1.15 * min(errors) < errors[-1]


def pair(forward, backward):
    return LinearOperator(forward.shape, forward.dot, backward.T.dot, dtype=float)


def test_unmatched_projectors_are_taken_with_a_warning():
    rays = [view_matrix(SIDE, angle, CELLS * 2 / SIDE) * SIDE / 2 for angle in ANGLES]
    matched = solve(rays, sinogram(), method="sgd")
    for operators in (list(map(pair, rays, VIEWS)), pair(sparse.vstack(rays), A)):
        found = solve(operators, sinogram(), method="sgd" if isinstance(operators, list) else None)
        assert "differs from the transpose" in said(found)
        assert error(found, X) < 1.2 * error(matched, X)


@pytest.mark.parametrize(
    ("backward", "message"),
    [
        (A * np.pi / 80, r"but 0\.03927 times that\. Divide"),
        (-A, "but -1 times that"),
        (A[:, np.arange(SIDE**2).reshape(SIDE, -1)[:, ::-1].ravel()], "order the unknowns"),
        (A[:, np.arange(SIDE**2).reshape(SIDE, -1).T.ravel()], "order the unknowns"),
    ],
)
def test_a_wrong_transpose_is_refused_with_its_fault(backward, message):
    with pytest.raises(InputError, match=message):
        solve(pair(A, backward), sinogram())


def test_an_operator_that_skips_scipys_set_up_as_astras_do():
    class Projector(LinearOperator):
        def __init__(self):
            self.dtype, self.shape = np.float32, (3, 3)

        def _matvec(self, x):
            return 2 * x

        def rmatvec(self, y):
            return 2 * y

    np.testing.assert_allclose(solve(Projector(), [2, 4, 6]).x, [1, 2, 3])


def test_a_failing_operator_shows_its_own_exception():
    def broken(_):
        return np.no_such_function

    for functions, name in (((broken, np.copy), "matvec"), ((np.copy, broken), "rmatvec")):
        with pytest.raises(
            InputError, match=f"the {name} of A failed with AttributeError.*no_such"
        ):
            solve(LinearOperator((3, 3), *functions, dtype=float), [1, 2, 3])
