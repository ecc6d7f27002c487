"""Problems that the study holds sparse, and runs that end early."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from rsvrg import InputError, Method, Problem, make_problem, plugins
from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.config.settings import ProblemSettings
from rsvrg.linalg.svd import full_svd, operator_norm
from rsvrg.methods import load_method
from rsvrg.problems import check_size
from rsvrg.study.generate import write_problem
from rsvrg.study.outcome import outcome
from rsvrg.study.plan import Plan
from rsvrg.study.runs import Run, run
from rsvrg.study.system import System

SCAN = make_problem("tomography", 12, views=9)
SUBSETS = load_method("sgd", {"blocks": 3})
REPEATED = """
import numpy as np, rsvrg, scipy.sparse

def make(size, readings=1, dense=False):
    A = scipy.sparse.vstack([scipy.sparse.eye_array(size)] * readings)
    return rsvrg.Problem(A.toarray() if dense else A, np.ones(size))
"""


@pytest.fixture
def stored(tmp_path):
    write_problem(tmp_path / "p.npz", "p", SCAN, 0)
    return System(tmp_path / "p.npz")


def test_a_sparse_problem_keeps_its_groups_and_its_dense_matrix_if_that_fits(stored, tmp_path):
    assert (stored.matrix != SCAN.matrix).nnz == 0
    np.testing.assert_array_equal(stored.groups, SCAN.groups)
    with np.load(tmp_path / "p.npz") as file:
        assert file["format_version"] == 1
        np.testing.assert_array_equal(file["matrix"], SCAN.matrix.toarray())
    huge = Problem(sparse.eye_array(20_000, format="csr"), np.ones(20_000))
    write_problem(tmp_path / "huge.npz", "huge", huge, 0)
    system = System(tmp_path / "huge.npz")
    assert (system.matrix.nnz, system.groups, len(system.cells([0], [0.1]))) == (20_000, None, 1)
    with pytest.raises(InputError, match="past the limit"):
        system.dense()


def test_only_a_dense_matrix_is_refused_for_its_many_rows(tmp_path):
    for folder in ("workflow/problems", "workflow/lib/rsvrg"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "workflow/problems/repeated.py").write_text(REPEATED)
    plugins.use_study(tmp_path)
    check_size("repeated", 2000, {"readings": 100})
    with pytest.raises(InputError, match="100 readings needs"):
        check_size("repeated", 2000, {"readings": 100, "dense": True})
    with (tmp_path / "A.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (200_000, 2000)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=r"A\.npy needs 4e\+08 numbers"):
        MatrixOutline.of("own", ProblemSettings(matrix=str(tmp_path / "A.npy")))


@pytest.mark.parametrize("method", [SUBSETS, load_method("svrg"), load_method("cgls")])
def test_a_run_without_the_svd_is_the_run_with_it(stored, method):
    decomposed = System.holding(SCAN.matrix.toarray(), full_svd(SCAN.matrix))
    decomposed.groups = SCAN.groups
    plan, cells = Plan(method, ("p",), 6), stored.cells([0], [0.01, 0.1])
    ours, theirs = run(plan, stored, cells), run(plan, decomposed, cells)
    for name, value in vars(theirs).items():
        np.testing.assert_allclose(getattr(ours, name), value, rtol=1e-7)


@pytest.mark.parametrize("method", [SUBSETS, load_method("cgls")])
def test_a_cell_ends_past_its_own_least_error_with_the_same_result(stored, method):
    plan, cells = Plan(method, ("p",), 300), stored.cells([0], [0.05, 0.2])
    whole, short = (run(replace(plan, ends_early=early), stored, cells) for early in (False, True))
    best = whole.epochs[0, whole.squared_error.argmin(axis=1)]
    assert short.epochs[:, -1] == pytest.approx(2 * best + 10, abs=1)
    for name in ("e_star", "k_star", "status"):
        one, other = (getattr(outcome(method.stop, [rows]), name) for rows in (whole, short))
        np.testing.assert_array_equal(one, other)


def test_landwebers_norm_is_found_among_crowded_singular_values():
    blur = sparse.diags_array([0.25, 0.5, 0.25], offsets=[-1, 0, 1], shape=(5000, 5000))
    assert operator_norm(blur.tocsr()) == pytest.approx(1, rel=1e-4)


def test_the_mean_of_runs_ends_with_the_shortest():
    rest = np.array([False]), np.array([np.nan]), np.array([np.nan])
    long = Run(np.array([[0.0, 1, 2, 3]]), np.array([[1, 0.5, 0.6, 0.0]]), *rest)
    short = Run(np.array([[0.0, 1, 2, 2]]), np.array([[1, 0.3, 0.4, 0.4]]), *rest)
    for runs in ([long, short], [short, long]):
        mean = outcome("minimum", runs)
        assert (mean.epochs.tolist(), mean.k_star, mean.status) == ([[0, 1, 2, 2]], 1, "ok")
        assert mean.error[0] ** 2 == pytest.approx([1, 0.4, 0.5, 0.5])


def test_which_runs_take_the_svd_and_what_is_refused(tmp_path):
    methods = {name: load_method(name) for name in ("rsvrg", "landweber", "sgd", "cgls")}
    methods["subsets"] = SUBSETS
    sparse.save_npz(tmp_path / "A.npz", SCAN.matrix)
    for problem, settings, using, ending in (
        ("shaw", ProblemSettings(100), "rsvrg landweber sgd", ""),
        ("tomography", ProblemSettings(32), "rsvrg landweber", "subsets"),
        ("mine", ProblemSettings(matrix=str(tmp_path / "A.npz")), "rsvrg landweber", "subsets"),
        ("tomography", ProblemSettings(256), "rsvrg", " ".join(methods)),
    ):
        held = MatrixOutline.of(problem, settings)
        assert [name for name, one in methods.items() if held.uses_svd(one)] == using.split()
        assert [name for name, one in methods.items() if held.ends_early(one)] == ending.split()
    mine = type("Mine", (Method,), {"iterate": None})()
    reasons = "rsvrg needs its SVD; mine takes only a dense matrix.*; a nu above 0 needs its SVD"
    with pytest.raises(InputError, match=reasons):
        held.check("tomography", methods | {"mine": mine}, [0, 1])
