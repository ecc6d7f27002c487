"""A researcher's own method: what it is given, and which slips are refused."""

import itertools
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg import InputError, Method, Problem, make_problem, plugins, reference, solve
from rsvrg.cli import main
from rsvrg.contest.race import race
from rsvrg.contest.standings import method_standings
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.linalg.svd import full_svd
from rsvrg.methods import Task, load_method
from rsvrg.methods.contract import Runner
from rsvrg.methods.probe import probe
from rsvrg.study.cells import make_cells
from rsvrg.study.generate import build
from rsvrg.study.outcome import outcome
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.system import System

GRADIENT = """
import numpy as np
from rsvrg import Method

class Mine(Method):
    label = "Mine"
    parameters = {"speed": 1.0}
    # flags

    def iterate(self, task, marks):
        A, y = task.matrix, task.data
        step = self.speed / task.spectrum.values[0] ** 2
        x, done = np.zeros((A.shape[1], y.shape[1])), 0
        for mark in marks:
            for _ in range(mark - done):
                x = x - step * A.T @ (A @ x - y)
                # after a step
            done = mark
            yield x
"""
SHAW = make_problem("shaw", 64)
SPECTRUM = full_svd(SHAW.matrix)
NOISE = generator(0).standard_normal((64, 1))
Y = SHAW.matrix @ SHAW.solution + 0.03 * NOISE[:, 0]
DRAW = {"A.T @ (A @ x - y)": "np.outer(A[i := task.rng.integers(len(A))], A[i] @ x - y[i])"}


@pytest.fixture
def study(tmp_path, monkeypatch):
    for folder in ("lib/rsvrg", "methods", "problems"):
        (tmp_path / "workflow" / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path)


def written(flags="", changes=None):
    text = GRADIENT.replace("# flags", flags)
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    Path("workflow/methods/mine.py").write_text(text)
    return "mine"


def stars(method, epochs=300):
    cells = make_cells(SHAW.matrix, SPECTRUM, SHAW.solution, NOISE, [0, 1], [1e-2, 5e-2])
    system = System.holding(SHAW.matrix, SPECTRUM)
    return outcome(method.stop, [run(Plan(method, (0,), epochs), system, cells, np.full(4, 5))])


LINEAR, RANDOM, STEP = "linear = True", "stochastic = True", "# after a step"
SLIPS = [
    (LINEAR, {STEP: "x = np.maximum(x, 0)"}, "`linear = True`, but x is not linear"),
    (LINEAR, {STEP: "x = x.clip(-50, 50)"}, "`linear = True`, but x is not linear"),
    (LINEAR, {STEP: "x = x / (1 + 0 * task.noise_levels)"}, "`linear = True`.*depends on δ"),
    (LINEAR, {STEP: "x = (x + np.roll(x, 1, 0)) / 2"}, "`linear = True`.*basis"),
    ("", {"yield x": "yield x[:, :1]"}, r"shape \(36, 3\).*yielded float64 of shape \(36, 1\)"),
    ("", {"yield x": "yield x[:, 0]"}, r"yielded float64 of shape \(36,\)"),
    ("", {"yield x": "yield x, mark"}, "yielded tuple"),
    ("", {"yield x": "yield x + 0j"}, "real array"),
    ("", {"yield x": "pass", STEP: "yield x"}, "once for each mark.*more often"),
    ("", {"    yield x": "yield x"}, "once for each mark.*only 1 times"),
    ("", {"    yield x": "return x"}, "must yield x at each mark, not return it"),
    ("", {"done = mark": "pass"}, "depends on the marks"),
    (RANDOM, DRAW | {"done = mark": "pass"}, "depends on the marks"),
    (RANDOM, {}, "never draws from task.rng"),
    (RANDOM, DRAW | {"task.rng": "np.random.default_rng()"}, "one seed differ"),
    ("", {STEP: "x = x / max(1, np.linalg.norm(x))"}, "other columns"),
    ('stop = "direct"', {}, "changes from mark to mark"),
    ('truncated, stop = True, "plateau"', {STEP: "x = 0.7 * x"}, "settles away"),
    ("takes_sparse = True", {}, "`takes_sparse = True`, but a sparse matrix gives an error"),
    ("steps_per_epoch = lambda self, task: 0", {}, "`steps_per_epoch` must be above 0"),
    ('linear = "False"', {}, "`linear` must be True or False"),
    ("", {"A.T @": "y @"}, "line 16: ValueError: matmul"),
    ("", {"in marks:": "in marks"}, "line 14: SyntaxError"),
    ("", {"import numpy": "import nonpy"}, "line 2: ModuleNotFoundError"),
    ("", {'"speed"': '"linear"'}, "cannot be called 'linear'"),
]


@pytest.mark.parametrize(("flags", "changes", "rule"), SLIPS)
def test_a_slip_is_refused_with_its_file_and_rule(study, flags, changes, rule):
    with pytest.raises(InputError, match=f"^workflow/methods/mine.py.*{rule}"):
        probe(load_method(written(flags, changes)))


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("", {STEP: "x = np.maximum(x, 0)"}),
        (f"{RANDOM}; {LINEAR}", DRAW),
        (RANDOM, DRAW | {"done = mark": "done, _ = mark, task.rng.random()"}),
        (RANDOM, {STEP: "task.rng.choice(len(A), 500, replace=False)"}),
        ('truncated, stop = True, "plateau"', {}),
    ],
)
def test_a_sound_method_passes_and_runs(study, flags, changes):
    method = load_method(written(flags, changes))
    probe(method)
    assert solve(np.tile(SHAW.matrix, (8, 1)), np.tile(Y, 8), method=method, max_epochs=50).epochs


@pytest.mark.parametrize("name", plugins.BUILT_IN["method"].split())
def test_the_built_in_methods_keep_the_rules_they_claim(name):
    kind = type(load_method(name))
    probe(type("Copy", (kind,), {"__module__": __name__})())


def test_random_steps_without_the_flag_get_a_warning(study, capsys):
    probe(load_method(written("", DRAW)))
    assert "mine.py: x depends on task.rng" in capsys.readouterr().err


@pytest.mark.parametrize("kind", plugins.BUILT_IN)
def test_the_list_of_built_in_files_is_complete(kind):
    assert plugins.BUILT_IN[kind].split() == plugins.names(kind)


class Textbook(Method):
    label, stop = "CGLS in place", "discrepancy"

    def iterate(self, task, marks):
        A, r = task.matrix, task.data
        task.noise_levels[:] = 0
        r /= 2
        A /= 2
        p = A.T @ r
        x, gamma, done = np.zeros_like(p), np.sum(p**2, axis=0), 0
        for mark in marks:
            for _ in range(mark - done):
                q = A @ p
                a = gamma / np.sum(q**2, axis=0)
                x += a * p
                r -= a * q
                s = A.T @ r
                gamma, before = np.sum(s**2, axis=0), gamma
                p = s + gamma / before * p
            done = mark
            yield x


def test_a_method_cannot_damage_what_it_is_scored_on():
    ours, theirs = stars(load_method("cgls"), 12), stars(Textbook(), 12)
    assert set(theirs.status) == {"ok"}
    np.testing.assert_allclose(theirs.e_star, ours.e_star, rtol=1e-5)
    A, y = SHAW.matrix.copy(), Y.copy()
    x = solve(A, y, method=Textbook()).x
    np.testing.assert_allclose(x, solve(SHAW.matrix, Y, method="cgls").x, atol=1e-5)
    assert np.array_equal(A, SHAW.matrix)
    assert np.array_equal(y, Y)


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_any_matrix_reaches_a_method_dense_and_with_its_svd(study, form):
    method = written("", {"A, y = task.matrix,": "A, y = task.matrix[:, :] + 0,"})
    found = solve(form(SHAW.matrix), Y, method=method, noise_level=0.3)
    np.testing.assert_allclose(
        found.x, solve(SHAW.matrix, Y, method="landweber", noise_level=0.3).x
    )


def test_a_failing_entrant_is_marked_and_the_others_finish(study):
    failing = load_method(written("", {"x, done =": "assert len(A) != 20, 'no'; x, done ="}))
    problem = Problem(sparse.csr_array(np.tri(20)), np.ones(20))
    table = method_standings(
        race("p", problem, {"mine": failing, "cgls": load_method("cgls")}, 1, 0).query("plotted")
    )
    assert table.status.tolist() == ["failed", "ok"]
    assert "mine.py, line 13: AssertionError: no" in table.failure[0]


def test_the_grid_follows_a_methods_own_epochs(study):
    own = load_method(written(RANDOM, DRAW))
    assert Plan(own, (), 100).steps(2)[:4] == [0, 1, 2, 3]
    assert Plan(own, (), 100).steps(1000)[:3] == Plan(load_method("sgd"), (), 100).steps(2)[:3]


def test_the_command_takes_a_studys_method_or_a_file_and_solve_an_object(
    study, monkeypatch, capsys
):
    np.savez("s.npz", A=SHAW.matrix, y=Y)
    wanted = solve(SHAW.matrix, Y, method=type(load_method(written()))(speed=0.5))
    assert wanted.epochs > 1.8 * solve(SHAW.matrix, Y, method="mine").epochs
    Path("sgd.py").write_text(GRADIENT)
    monkeypatch.chdir("workflow")
    command = ["solve", "../s.npz:A", "../s.npz:y", "-fo", "x.npy", "--parameter"]
    for method in ("Mine", "../sgd.py"):
        assert main([*command, "speed=0.5", "--method", method]) == 0
        np.testing.assert_array_equal(np.load("x.npy"), wanted.x)
    assert load_method("sgd").label == "SGD"
    assert main([*command, "sped=0.5", "--method", "mine"]) == 2
    assert "Did you mean 'speed'" in capsys.readouterr().err


def test_a_file_may_not_take_a_built_in_name(study):
    Path("workflow/methods/sgd.py").write_text(GRADIENT)
    with pytest.raises(InputError, match=r"workflow/methods/sgd\.py has the name of.*Rename it"):
        load_method("sgd")


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("return np.eye(size), np.ones(size)", "must return rsvrg.Problem.*not a tuple"),
        ("return Problem(np.eye(size), np.ones(3))", "has 3 entries"),
        ("return Problem(np.eye(size), np.load('gone.npy'))", "line 5: FileNotFoundError"),
    ],
)
def test_a_slip_in_a_problem_names_its_file(study, body, rule):
    text = f"""
        import numpy as np
        from rsvrg import Problem
        def make(size):
            {body}
    """
    Path("workflow/problems/own.py").write_text(textwrap.dedent(text))
    with pytest.raises(InputError, match=f"workflow/problems/own.py.*{rule}"):
        build(
            "own", {"matrix": None, "solution": None, "problem": None, "size": 8, "parameters": {}}
        )


def iterate(name, values, matrix, steps, spectrum=None):
    task = Task(matrix, np.resize(Y, (len(matrix), 1)), generator(1), 1.0, np.ones(1), spectrum)
    indices = np.concatenate(list(IndexStream(generator(1), len(matrix)).take(steps)))
    *_, x = Runner(load_method(name, values), task).iterates([7, steps])
    return x[:, 0], task.data[:, 0], indices


@pytest.mark.parametrize("size", [64, 160])
def test_a_decaying_step_is_the_literal_one(size):
    A = make_problem("phillips", size).matrix
    x, y, indices = iterate("sgd", {"decay": 0.6, "step_factor": 0.5}, A, 900)
    literal, step = np.zeros(size), 0.5 / np.sum(A**2, axis=1).max()
    for k, i in enumerate(indices):
        literal -= step / (1 + k // size) ** 0.6 * (A[i] @ literal - y[i]) * A[i]
    assert np.linalg.norm(x - literal) < 1e-9 * np.linalg.norm(literal)


def test_another_inner_loop_is_the_literal_one():
    x, y, indices = iterate("svrg", {"inner_steps": 9, "step_factor": 0.2}, SHAW.matrix, 200)
    step = 0.2 / np.sum(SHAW.matrix**2, axis=1).max()
    *_, literal = reference.svrg(SHAW.matrix, y, step, 9, indices)
    np.testing.assert_allclose(x, literal, rtol=1e-9)


@pytest.mark.parametrize("factor", [0.3, 1.7])
def test_another_landweber_step_is_the_literal_one(factor):
    x, y, _ = iterate("landweber", {"step_factor": factor}, SHAW.matrix, 40, SPECTRUM)
    iterates = reference.landweber(SHAW.matrix, y, factor / SPECTRUM.values[0] ** 2)
    np.testing.assert_allclose(x, next(itertools.islice(iterates, 39, None)), rtol=1e-6)


@pytest.mark.parametrize("name", ["landweber", "cgls", "svrg_discrepancy", "tikhonov"])
def test_tau_moves_the_stop(name):
    usual, early = (load_method(name, values) for values in ({}, {"tau": 4}))
    fits = [solve(SHAW.matrix, Y, method=one, noise_level=0.24).residual for one in (usual, early)]
    assert fits[0] <= 1.0101 * 0.24 < fits[1] <= 4.001 * 0.24
    assert stars(early, 5000).e_star[0] > stars(usual, 5000).e_star[0]
