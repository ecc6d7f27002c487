"""A random system, saved with random options, reads back the same, or a message says why not."""

import warnings

import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from rsvrg import InputError
from rsvrg.arrays import dense
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.labels import Matcher

# Only a file that is ambiguous may be refused, and only with one of these causes.
CAUSES = ("--decimal", "could be column numbers", "its fill value", "was taken for a header")
INDEXES = {
    "default": lambda n: pd.RangeIndex(n),
    "named": lambda n: pd.RangeIndex(1, n + 1, name="id"),
    "words": lambda n: pd.Index([f"site {i}" for i in range(n)]),
    "named words": lambda n: pd.Index([f"Ö, '{i}" for i in range(n)], name="station"),
    "axis": lambda n: pd.Index(400 + 2.5 * np.arange(n)),
    "dates": lambda n: pd.date_range("2031-01-01", periods=n, name="day"),
    "levels": lambda n: pd.MultiIndex.from_tuples([(f"g{i // 2}", "ab"[i % 2]) for i in range(n)]),
}


@st.composite
def systems(draw, rows=(3, 4, 7, 900)):
    """A with columns of fractions, counts and truths, and y."""
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from(rows))
    kinds = {
        "fractions": lambda: rng.standard_normal(n) * 10.0 ** rng.integers(-9, 9),
        "rounded": lambda: rng.uniform(1, 999, n).round(3),
        "counts": lambda: rng.integers(2, 3000, n),
        "truths": lambda: rng.random(n) < 0.5,
    }
    chosen = draw(st.lists(st.sampled_from(sorted(kinds)), min_size=2, max_size=4))
    y = kinds[draw(st.sampled_from(["fractions", "rounded", "counts"]))]()
    return pd.DataFrame({f"c{j}": kinds[kind]() for j, kind in enumerate(chosen)}), y


def assert_reads_back(matrix_source, data_source, A, y, decimal=None):
    with warnings.catch_warnings(action="ignore"):
        try:
            matrix = read_matrix(str(matrix_source), decimal)
            data = read_vector(str(data_source), decimal, len(y))
        except InputError as error:
            assert any(cause in str(error) for cause in CAUSES), error
            assert not (decimal and "--decimal" in str(error))
            return
    np.testing.assert_allclose(dense(matrix), np.asarray(A, float), rtol=1e-14)
    np.testing.assert_allclose(np.ravel(Matcher(matrix, "A").vector(data, "y", "rows")), y, 1e-14)


def frames(draw, A, y):
    """Both as tables, with y in another order if the rows have labels."""
    kind = draw(st.sampled_from([None, *INDEXES]))
    A = A.set_axis(INDEXES[kind or "default"](len(A)))
    if kind in ("default", "named") and draw(st.booleans()):
        A.columns = range(A.shape[1])
    data = pd.DataFrame({"signal": y}, A.index)
    if draw(st.booleans()):
        data["notes"] = ["", "lamp; 2 % off", None][: len(y)] + [""] * (len(y) - 3)
    return A, data.sample(frac=1, random_state=1) if kind else data, bool(kind)


@settings(max_examples=150)
@given(system=systems(), data=st.data())
def test_pandas_text(tmp_path_factory, system, data):
    (A, table, index), folder = frames(data.draw, *system), tmp_path_factory.mktemp("csv")
    separator, decimal = data.draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", ",,"]))
    options = {
        "encoding": data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])),
        "lineterminator": data.draw(st.sampled_from(["\n", "\r\n"])),
        "quoting": data.draw(st.sampled_from([0, 1, 2])),
    }
    if decimal == ",":
        options["quoting"] %= 2  # with 2, pandas ignores the mark
    for name, frame in (("A", A), ("y", table)):
        frame.to_csv(folder / name, sep=separator, decimal=decimal, index=index, **options)
    told = data.draw(st.sampled_from([None, decimal]))
    assert_reads_back(folder / "A", f"{folder}/y:signal", *system, told)


@given(system=systems(rows=(3, 7)), data=st.data())
def test_pandas_workbooks(tmp_path_factory, system, data):
    (A, table, index), path = frames(data.draw, *system), tmp_path_factory.mktemp("x") / "a.xlsx"
    place = {key: data.draw(st.integers(0, 2)) for key in ("startrow", "startcol")}
    with pd.ExcelWriter(path) as book:
        for name, frame in (("Kernel", A), ("Data", table)):
            frame.to_excel(book, sheet_name=name, index=index, merge_cells=False, **place)
    assert_reads_back(f"{path}:Kernel", f"{path}:Data.signal", *system)


@given(system=systems(rows=(3, 7)), write_only=st.booleans(), as_text=st.booleans())
def test_openpyxl(tmp_path_factory, system, write_only, as_text):
    book, path = openpyxl.Workbook(write_only), tmp_path_factory.mktemp("x") / "a.xlsx"
    for name, rows in zip("Ay", (system[0].to_numpy(float), system[1][:, None]), strict=True):
        sheet = book.create_sheet(name)
        for row in rows.tolist():
            sheet.append([str(value) if as_text else value for value in row])
    book.save(path)
    assert_reads_back(f"{path}:A", f"{path}:y", *system)


@given(system=systems(), data=st.data())
def test_scipy(tmp_path_factory, system, data):
    (frame, y), folder = system, tmp_path_factory.mktemp("scipy")
    A = data.draw(st.sampled_from([np.array, sparse.csc_array, sparse.coo_array]))(
        frame.to_numpy(float)
    )
    options = data.draw(st.sampled_from([{"format": "4"}, {}, {"do_compression": True}]))
    shape = data.draw(st.sampled_from(["row", "column"]))
    scipy.io.savemat(folder / "a.mat", {"K": A, "b": y}, oned_as=shape, **options)
    scipy.io.mmwrite(folder / "A.mtx", A, comment="two\nlines", precision=17)
    sparse.save_npz(folder / "A.npz", sparse.csr_array(A), data.draw(st.booleans()))
    for name in ("a.mat", "A.mtx", "A.npz"):
        assert_reads_back(folder / name, folder / "a.mat", frame, y)


@given(system=systems(), data=st.data())
def test_h5py(tmp_path_factory, system, data):
    path, (A, y) = tmp_path_factory.mktemp("h5") / "a.h5", system
    options = {
        "compression": data.draw(st.sampled_from([None, "gzip", "lzf"])),
        "fillvalue": data.draw(st.sampled_from([None, 0, 1, -9999, np.nan])),
        "dtype": data.draw(st.sampled_from(["<f8", ">f8"])),
        "chunks": data.draw(st.sampled_from([None, True])),
    }
    group, block = data.draw(st.sampled_from(["", "entry/data/"])), data.draw(st.integers(0, 5))
    with h5py.File(path, "w", userblock_size=block and 256 << block) as file:
        file.create_dataset(f"{group}K", data=A.to_numpy(float), **options)
        file.create_dataset(f"{group}b", data=y / 4, **options).attrs["scale_factor"] = 4.0
        file["again"] = h5py.SoftLink(f"/{group}b")
    assert_reads_back(path, path, A, y)
