import gzip

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from rsvrg import InputError
from rsvrg.arrays import dense
from rsvrg.files.matrices import read_matrix, read_vector

A = np.array([[1.5, -0.002, 3], [4, 5.25, 1200]])
PLAIN = "1.5,-0.002,3\n4,5.25,1200\n"
MARKET = "%%MatrixMarket matrix array real general\n2 3\n1.5\n4\n-0.002\n5.25\n3\n1200\n"


@pytest.fixture
def saved(saved):
    return lambda content, name="file.csv": saved(content, name)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("Mesure à 20 °C\na,b,c\n" + PLAIN).encode("cp1252"),
        "Run 5, 12 March 2020\n\n# note\nx1,x2,x3\n" + PLAIN + ",,\n\n",
        "sep=;\nTitel;;\n1,5;-0,002;3\n4;5,25;1.200,0;\n",
        "1,5\t-0,002\t3\n4\t5,25\t1200\n",
        "1,5 -0,002 3\n4 5,25 1200\n",
        "  1.5D+00  -2.0D-03  3.0D0\n  4.  0.525d1  1.2+003\n",
        '"1.5","\u22120.002","3"\n"4","5.25","1,200.0"\n',
        '"1,5","-0,002",3\n4,"5,25",1200\n',
        "1.5, -2e-3, +3  # first\n4, 5.25, 1.2E3",
        "name,a,b,c\nfirst,1.5,-0.002,3\nsecond,4,5.25,1200\n",
        pd.DataFrame(A).to_csv(),
        "a,b,c,note\nm,-,s,-\n1.5,-0.002,3,checked\n4,5.25,1200,good\n",
        "1,5;-0,002;3\n4;5,25;1 200,0\n",
        MARKET,
        MARKET.replace("1200", "1.2D+03").encode("utf-16"),
        gzip.compress(MARKET.encode(), mtime=0),
    ],
)
def test_text_as_people_save_it(saved, content):
    np.testing.assert_array_equal(read_matrix(saved(content)), A)


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n-0.25\n3\n",
        "1.5,-0.25,3",
        "y\n1,5\n-0,25\n3\n",
        "1,5;-0,25;3\n",
        "My data\n1.5 -.25 3\n",
    ],
)
def test_a_vector_as_row_or_column(saved, content):
    assert read_vector(saved(content)).ravel().tolist() == [1.5, -0.25, 3]


def test_a_column_is_picked_by_name_or_number(saved):
    path = saved("time,signal\n0.1,7.5\n0.2,6.5\n")
    with pytest.raises(InputError, match=r"2 columns.*:signal"):
        read_vector(path)
    for name in ("signal", "2"):
        assert read_vector(f"{path}:{name}").ravel().tolist() == [7.5, 6.5]


def test_an_ambiguous_comma_needs_an_option(saved):
    path = saved("1,5\n2,25\n")
    with pytest.raises(InputError, match="--decimal"):
        read_vector(path)
    assert read_vector(path, ",").ravel().tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        ("a,b\nc,d\n", "no line holds only numbers"),
        ("1,2,3\n4,5\n6,7,8\n", "line 2 has 2 values"),
        ("1,2,3\n4,,6\n", "line 2: '' is not a number"),
        ("1.O,2.5,3\n4,5,6\n", "line 1: '1.O' is not a number"),
        ("1.5\n#N/A\n2.5\n", "line 2: '#N/A'"),
        ("1+2j,3\n4,5\n", "complex"),
        ("1.234;2\n3;4\n", "--decimal"),
        ("0,1,2,3\n1.5,2,3,4\n", "could be column numbers"),
        (MARKET.replace("1.5", "1,5"), "line 3: '1,5'"),
        (MARKET.replace("2 3", "100000 100000"), "past the limit"),
        (MARKET[:-8], "holds 4 entries, and its header calls for 6"),
        (b"PK\x03\x04 cut short", "cannot read"),
    ],
)
def test_a_doubtful_file_names_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(content))


@given(
    values=arrays(float, (3, 4), elements=st.floats(-1e30, 1e30)),
    delimiter=st.sampled_from(",;\t "),
    comma=st.booleans(),
)
def test_any_numbers_survive_a_text_file(tmp_path_factory, values, delimiter, comma):
    text = "\n".join(delimiter.join(f"{value:.17e}" for value in row) for row in values)
    path = tmp_path_factory.mktemp("text") / "A.txt"
    path.write_text(text.replace(".", ",") if comma and delimiter != "," else text)
    np.testing.assert_array_equal(read_matrix(str(path)), values)


def save_v73(path, **variables):
    """MATLAB's layout: HDF5 after a 512-byte header, arrays transposed, sparse ones as groups."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if sparse.issparse(value):
                item = file.create_group(name)
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                item["data"], item["ir"] = value.data, value.indices.astype("u8")
                item["jc"] = value.indptr.astype("u8")
            else:
                item = file.create_dataset(name, data=np.atleast_2d(value).T)
            item.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npz", np.savez),
        ("a.mat", lambda path, **variables: scipy.io.savemat(path, variables)),
        ("a.mat", lambda path, **variables: scipy.io.savemat(path, variables, format="4")),
        ("a.mat", save_v73),
    ],
)
def test_variables_are_found_by_shape_or_by_name(tmp_path, name, save):
    path = tmp_path / name
    save(path, K=A, b=A[:, 0])
    np.testing.assert_array_equal(read_matrix(str(path)), A)
    np.testing.assert_array_equal(read_vector(str(path)).ravel(), A[:, 0])
    save(path, first=A, second=2 * A)
    with pytest.raises(InputError, match="several arrays: first, second"):
        read_matrix(str(path))
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read_matrix(f"{path}:secnd")
    np.testing.assert_array_equal(read_matrix(f"{path}:second"), 2 * A)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npz", sparse.save_npz),
        ("a.mtx", scipy.io.mmwrite),
        ("a.mat", lambda path, matrix: scipy.io.savemat(path, {"A": matrix})),
        ("a.mat", lambda path, matrix: save_v73(path, A=matrix)),
    ],
)
def test_sparse_stays_sparse(tmp_path, name, save):
    save(tmp_path / name, sparse.csc_array(A))
    matrix = read_matrix(str(tmp_path / name))
    assert sparse.issparse(matrix)
    np.testing.assert_array_equal(dense(matrix), A)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, 1], object))
    with pytest.raises(InputError, match="Python objects"):
        read_matrix(str(tmp_path / "a.npy"))


def test_the_size_is_checked_before_the_data_are_read(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="past the limit"):
        read_matrix(str(tmp_path / "a.npy"))


def test_a_header_with_two_names_settles_what_a_comma_is(tmp_path):
    path = tmp_path / "y.csv"
    path.write_text("t,signal\n-,-\n1,2\n2,8\n3,15\n")
    assert read_vector(f"{path}:Signal").ravel().tolist() == [2, 8, 15]
    path.write_text("Signal, V\n1,2\n2,8\n3,15\n")
    with pytest.raises(InputError, match="one number or two"):
        read_vector(str(path))
