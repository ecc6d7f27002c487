"""Rows with labels are matched by label, in pandas objects and in files."""

import numpy as np
import pandas as pd
import pytest

from rsvrg import InputError, solve, solve_many
from rsvrg.cli import main
from rsvrg.study.generate import build

A = pd.DataFrame([[7.0, 1], [3, 9], [5, 4]], ["north", "east", "west"], ["p", "q"])
X = pd.Series([2.0, -1], A.columns)
Y, ORDER = A @ X, [2, 0, 1]


def test_data_are_matched_by_label():
    mixed = Y.iloc[ORDER].rename(str.upper)
    for y in (mixed, mixed.to_frame(), mixed.to_frame().T):
        solution = solve(A, y, noise_level=0)
        assert (solution.x, solution.warnings) == (pytest.approx([2, -1]), ())
    both = solve_many(A, pd.DataFrame({"a": Y, "b": 2 * Y}).iloc[ORDER], noise_level=0)
    assert both[1].x == pytest.approx([4, -2])


@pytest.mark.parametrize(
    "keywords",
    [
        {"sigma": pd.Series([1.0, 5, 20], A.index)},
        {"sigma": pd.DataFrame(np.diag([1.0, 5, 20]) + 0.5, A.index, A.index)},
        {"prior": pd.Series([9.0, 0], A.columns)},
        {"penalty": pd.DataFrame([[1.0, 0], [3, 9]], columns=A.columns)},
        {"bounds": pd.Series([1.0, 0], A.columns)},
    ],
)
def test_keywords_are_matched_by_label(keywords):
    ((name, value),) = keywords.items()

    def x(given):
        given = (None, given) if name == "bounds" else given
        return solve(A, Y + 3, strength=4.0, **{name: given}).x

    turned = value.iloc[::-1] if value.ndim == 1 else value.iloc[:, ::-1]
    assert x(turned) == pytest.approx(x(value.to_numpy()))
    if name != "sigma" or value.ndim == 1:
        assert x(turned) != pytest.approx(x(turned.to_numpy()))


@pytest.mark.parametrize(
    ("ours", "theirs", "order", "doubt"),
    [
        (range(3), list("abc"), [0, 1, 2], None),
        ([0, 4, 9], range(3), [0, 1, 2], None),
        (list("aab"), list("aab"), [0, 1, 2], None),
        ([400, 450, 500], [500.0, 400.0, 450.0], ORDER, None),
        (range(3), ORDER, ORDER, "matched by these numbers"),
        (list("abc"), list("xyz"), [0, 1, 2], "share no label"),
    ],
)
def test_labels_that_say_little(ours, theirs, order, doubt):
    solution = solve(A.set_axis(ours), Y.iloc[order].set_axis(theirs), noise_level=0)
    assert solution.x == pytest.approx([2, -1])
    assert [doubt in text for text in solution.warnings] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("ours", "theirs", "message"), [("abc", "abd", "only one has 'c'"), ("aab", "aba", "repeat")]
)
def test_labels_that_disagree_are_refused(ours, theirs, message):
    with pytest.raises(InputError, match=message):
        solve(A.set_axis(list(ours)), Y.set_axis(list(theirs)))


@pytest.mark.parametrize(
    ("matrix", "data"),
    [
        (A.to_csv(), "site,echo\nwest,6\nnorth,13\neast,-3\n"),
        (A.to_csv(), "echo,notes,site\n6,,west\n13,wet,north\n-3,,east\n"),
        (",p,q\n400,7,1\n450,3,9\n500,5,4\n", "nm,echo\n500.0,6\n450.0,-3\n400.0,13\n"),
        (A.reset_index().to_csv(), ",site,echo\n0,west,6\n1,north,13\n2,east,-3\n"),
    ],
)
def test_files_are_matched_by_label(tmp_path, capsys, matrix, data):
    (tmp_path / "A").write_text(matrix)
    (tmp_path / "y").write_text(data)
    assert main(["solve", f"{tmp_path}/A", f"{tmp_path}/y:echo", "--noise-level", "0"]) == 0
    assert list(map(float, capsys.readouterr().out.split())) == pytest.approx([2, -1])


def test_a_studys_solution_is_matched_to_the_columns(tmp_path):
    A.to_csv(tmp_path / "A")
    X[::-1].to_csv(tmp_path / "x")
    files = {"matrix": str(tmp_path / "A"), "solution": str(tmp_path / "x")}
    assert build("own", files).solution.tolist() == [2, -1]


def test_a_list_of_tables_is_matched_as_one_table():
    for y in (Y.iloc[ORDER], [Y.iloc[[1, 0]], Y.iloc[[2]]]):
        solution = solve([A[:2], A[2:]], y, noise_level=0)
        assert (solution.x, solution.warnings) == (pytest.approx([2, -1]), ())
    sigma = pd.Series([1.0, 5, 20], A.index)
    listed = solve([A[:2], A[2:]], Y + 3, sigma=sigma.iloc[ORDER], strength=4.0)
    assert listed.x == pytest.approx(solve(A, Y + 3, sigma=sigma, strength=4.0).x)
    with pytest.raises(InputError, match="only one has"):
        solve([A[:2], A[2:]], Y.rename({"west": "south"}))


def test_blocks_that_share_their_labels_are_each_matched_to_their_part_of_y():
    y = pd.concat([Y.iloc[ORDER], 2 * Y.iloc[::-1]])
    assert solve([A, 2 * A], y, noise_level=0).x == pytest.approx([2, -1])
