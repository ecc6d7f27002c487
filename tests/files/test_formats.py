"""Files from other programs: each gives the right numbers, or a message that names the cause."""

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from rsvrg import InputError, solve
from rsvrg.arrays import dense
from rsvrg.files import text
from rsvrg.files.matrices import matrix_shape, read_matrix, read_vector

A, Y = np.array([[7.0, 0, 0], [0, 0, 2], [0, 9, 4]]), [6.0, 1.5, 11.0]
DIAGONAL = np.diag([7.0, 2, 4])
SYMMETRIC = np.array([[7.0, 1, 0], [1, 2, 3], [0, 3, 4]])
ENTRIES = "1 1 7\n3 2 9\n2 3 2\n3 3 4\n"
OCTAVE = "# Created by Octave 9\n# name: {}\n# type: {}\n{}# rows: 3\n# columns: {}\n{}\n\n"
FULL = OCTAVE.format("K", "matrix", "", 3, " 7 0 0\n 0 0 2\n 0 9 4\n")
BANNER = "%%MatrixMarket matrix {} real {}\n"
LISTED = BANNER.format("coordinate", "general") + "3 3 4\n"


@pytest.mark.parametrize(
    ("content", "matrix"),
    [
        (FULL, A),
        (OCTAVE.format("K", "sparse matrix", "# nnz: 4\n", 3, ENTRIES), A),
        (OCTAVE.format("K", "diagonal matrix", "", 3, "7\n2\n4\n"), DIAGONAL),
        ("# name: K\n# type: int32 matrix\n# ndims: 2\n 3 3\n7\n0\n0\n0\n0\n9\n0\n2\n4\n", A),
        (LISTED[1:] + ENTRIES, A),
        ("\n" + LISTED.replace("real", "unsigned-integer") + ENTRIES, A),
        (BANNER.format("array", "symmetric") + "3 3\n7\n1\n0\n2\n3\n4\n", SYMMETRIC),
        (BANNER.format("array", "skew-symmetric") + "2 2\n5\n", [[0, -5], [5, 0]]),
        (BANNER.format("coordinate", "symmetric") + "2 2 2\n1 1 3\n2 1 5\n", [[3, 5], [5, 0]]),
        (LISTED.replace("real", "pattern") + "1 1\n3 2\n2 3\n3 3\n", A > 0),
        ('"a" "b" "c"\n"1" 7 0 0\n"2" 0 0 2\n"3" 0 9 4\n', A),
        ('"4" 7 0 0\n"8" 0 0 2\n"9" 0 9 4\n', A),
        ("V1 V2 V3\n1 7 0 0\n2 0 0 2\n3 0 9 4\n", A),
        ("Gain :\t3\n\n[Data]\n7\t0\t0\n0\t0\t2\n0\t9\t4\n\n[End]\nTime\t12.5\n", A),
    ],
)
def test_a_matrix_as_other_programs_write_it(saved, content, matrix):
    np.testing.assert_array_equal(dense(read_matrix(saved(content))), matrix)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("%%MatrixMarket vector array real general\n3\n6\n1.5\n11\n", ""),
        ("%%MatrixMarket vector coordinate real general\n3 3\n1 6\n3 11\n2 1.5\n", ""),
        ("# run 7\n# time echo\n1 6\n2 1.5\n3 11\n", ":echo"),
        ("# time,echo\n1,6\n2,1.5\n3,11\n", ":echo"),
        ("time,echo\nms,mV\n1,6\n2,1.5\n3,11\n", ":echo"),
        ("time,echo\n-,-\n1,6\n2,1.5\n3,11\n", ":echo"),
        ('Mode :\t2\n\n"Data"\n1\t6\n2\t1.5\n3\t11\n\n"Totals"\nSum\t18.5\n', ":2"),
        ('"x"\n"1" 6\n"2" 1.5\n"3" 11\n', ""),
        (FULL + OCTAVE.format("b", "matrix", "", 1, "6\n1.5\n11\n"), ":b"),
        (
            "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
            + OCTAVE.format("b", "matrix", "", 1, "6\n1.5\n11\n")
            + FULL,
            ":s.b",
        ),
    ],
)
def test_a_vector_as_other_programs_write_it(saved, content, name):
    assert dense(read_vector(saved(content) + name)).ravel().tolist() == Y


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pd.DataFrame(A).to_csv(index=False), "line 1 could be column numbers"),
        (pd.DataFrame(A[:, :2]).to_csv(index=False), "line 1 could be column numbers"),
        (pd.DataFrame(A).astype(int).to_csv(index=False), "line 1 could be column numbers"),
        ("a b\n1 7 0\n2 0 2\n", "row numbers or data"),
        (BANNER.format("array", "symmetric") + "3 3\n7\n1\n0\n2\n", "4 entries.*calls for 6"),
        (LISTED.replace("general", "symmetric") + ENTRIES, "more than one triangle"),
        (LISTED + ENTRIES.replace("9", "9 5"), "line 4 has 4 fields"),
        (LISTED + ENTRIES.replace("3 2", "3.0 2"), "line 4: '3.0' is not an index"),
        (LISTED + ENTRIES.replace("1 1", "0 0"), "count from 1"),
        (LISTED + ENTRIES + "1 2 5\n", "5 entries"),
        ("%MatrixMarket matrix coordinates\n3 3 4\n" + ENTRIES, "does not start with a line like"),
        (FULL.replace(" 0 9 4\n", ""), "6 numbers, not 9"),
        (FULL.replace("matrix", "complex matrix"), "complex"),
        ("title\n 3 1 1 1\nRUA    3  3  3  0\n(3I5)\n", "Harwell-Boeing. Convert"),
        ("@relation r\n@attribute a real\n@data\n1,2\n3,4\n", "ARFF"),
        ("P2\n2 2\n9\n1 2\n3 4\n", "image"),
        ("1.5\t2\n\n3\t4\n\nTotal\t5\n", "line 5"),
    ],
)
def test_a_doubtful_file_is_never_solved(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("6\n\n11\n", "line 2 is blank"),
        ('y\n6\n""\n11\n', "line 3 is blank"),
        ("lost\n1.5\n11\n", "line 1, 'lost', was taken for a header"),
    ],
)
def test_a_lost_row_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_vector(saved(content), length=3)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "data.xlsx"
    for row in [[None, "Decay of 3 May"], [], [None, "time", "echo"], *([None, 1, y] for y in Y)]:
        book.active.append(row)
    book.save(path)
    assert read_vector(f"{path}:echo").ravel().tolist() == Y
    kernel = book.create_sheet("Kernel")
    for row in A.tolist():
        kernel.append(row)
    book.save(path)
    np.testing.assert_array_equal(read_matrix(f"{path}:Kernel"), A)
    assert read_vector(f"{path}:Sheet.echo").ravel().tolist() == Y
    with pytest.raises(InputError, match="several sheets: Sheet, Kernel"):
        read_matrix(str(path))
    kernel.append(["=1+1"] * 3)
    book.save(path)
    with pytest.raises(InputError, match=r"line 4: '=1\+1' is not a number"):
        read_matrix(f"{path}:Kernel")


def test_members_of_structs_and_groups(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"P": {"A": sparse.csc_array(A), "b": Y, "title": "t"}})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["P/A"], file["P/b"], file["P/title"] = A, Y, "t"
    for source in ("a.mat", "a.h5", "a.mat:P.A", "a.h5:P.A", "a.h5:/P/A"):
        np.testing.assert_array_equal(dense(read_matrix(f"{tmp_path}/{source}")), A)
    assert read_vector(f"{tmp_path}/a.mat:P.b").ravel().tolist() == Y


def test_variables_beside_a_matlab_object(tmp_path):
    def element(kind, content):
        return np.uint32([kind, len(content)]).tobytes() + content + bytes(-len(content) % 8)

    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"K": A, "n": np.uint32([[1]])})
    handle = scipy.io.matlab.varmats_from_mat(path.open("rb"))[1][1].getvalue()[128:]
    names = b"".join(element(1, name) for name in (b"label", b"MCOS", b"string"))
    opaque = element(14, element(6, np.uint32([17, 0]).tobytes()) + names + handle)
    path.write_bytes(path.read_bytes()[:128] + opaque + path.read_bytes()[128:])
    np.testing.assert_array_equal(read_matrix(f"{path}:K"), A)
    np.testing.assert_array_equal(read_matrix(str(path)), A)


def test_a_large_sparse_logical_matrix(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"M": sparse.eye_array(20_000, dtype=bool, format="csc")})
    assert read_matrix(str(tmp_path / "a.mat")).nnz == 20_000


def test_v73_with_an_older_heading_and_an_empty_sparse_matrix(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["K"], file["Z/jc"] = A.T, np.zeros(4, "u8")
        file["Z"].attrs["MATLAB_sparse"] = np.uint64(3)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.0 MAT-file")
    np.testing.assert_array_equal(read_matrix(f"{path}:K"), A)
    with pytest.raises(InputError, match="all zero"):
        solve(read_matrix(f"{path}:Z"), Y)


@pytest.mark.parametrize("header", ["", "a,b,c,d\n", "# note\n"])
def test_a_clean_large_file_skips_the_slow_reader(saved, monkeypatch, header):
    values = np.random.default_rng(0).standard_normal((2000, 4))
    content = header + "".join(",".join(map(repr, row)) + "\n" for row in values.tolist())
    with pytest.raises(InputError, match="'#N/A' is not a number"):
        read_matrix(saved(content + "#N/A,1,2,3\n"))
    monkeypatch.setattr(text, "read_text", None)
    np.testing.assert_array_equal(read_matrix(saved(content)), values)
    assert matrix_shape(saved(content)) == (2000 + len(header.splitlines()), 4)
