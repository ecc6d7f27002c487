"""TIFF and PNG files, and one slice of a stack."""

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image

from rsvrg import InputError, SolutionWarning
from rsvrg.files.matrices import matrix_shape, read_matrix, read_vector

IMAGE = np.random.default_rng(0).integers(0, 2**16, (5, 7)).astype(np.uint16)
BYTES = (IMAGE >> 8).astype(np.uint8)
STACK = np.arange(3 * 4 * 5, dtype=np.float32).reshape(3, 4, 5)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"bigtiff": True}, {"imagej": True}])
def test_a_tiff(options):
    for image in (IMAGE, IMAGE.astype(np.float32) / 7):
        tifffile.imwrite("a", image, **options)
        np.testing.assert_array_equal(read_matrix("a"), image)
        assert matrix_shape("a") == (5, 7)


@pytest.mark.parametrize(
    ("kind", "options"),
    [("PNG", {}), ("TIFF", {"compression": "tiff_lzw"}), ("TIFF", {"compression": "packbits"})],
)
def test_what_pillow_saves(kind, options):
    Image.fromarray(IMAGE).save("a", kind, **options)
    np.testing.assert_array_equal(read_matrix("a"), IMAGE)
    for mode in ("L", "RGB", "RGBA", "LA"):
        Image.fromarray(BYTES).convert(mode).save("a", kind, **options)
        np.testing.assert_array_equal(read_matrix("a"), BYTES)

    Image.fromarray(np.dstack([BYTES, BYTES, BYTES // 2])).save("a", kind, **options)
    with pytest.raises(InputError, match="is a colour image"):
        read_matrix("a")


def test_a_palette_stands_for_its_greys():
    image = Image.fromarray(BYTES)
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    image.save("a.png")
    np.testing.assert_array_equal(read_matrix("a.png"), 255 - BYTES)


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_a_file_that_is_cut_short(kind, tmp_path):
    Image.fromarray(np.random.default_rng(0).permutation(np.tile(IMAGE, (20, 20)))).save("a", kind)
    (tmp_path / "a").write_bytes((tmp_path / "a").read_bytes()[:150])
    with pytest.raises(InputError, match="a"):
        read_matrix("a")


def test_pages_make_a_stack_unless_they_differ():
    with tifffile.TiffWriter("a.tif") as file:
        for page in STACK:
            file.write(page)
    np.testing.assert_array_equal(read_vector("a.tif", length=60), STACK)
    tifffile.imwrite("a.tif", IMAGE, append=True)
    with pytest.raises(InputError, match="do not make one stack"):
        read_vector("a.tif", length=60)


@pytest.fixture
def stacks():
    tifffile.imwrite("a.tif", STACK, photometric="minisblack")
    np.save("a.npy", STACK)
    np.savez("a.npz", counts=STACK, **{"y[0]": STACK[0, 1]})
    with h5py.File("a.h5", "w") as file:
        file["exchange/data"] = STACK
        file["exchange/theta"] = np.arange(3.0)


@pytest.mark.usefixtures("stacks")
@pytest.mark.parametrize(
    "source", ["a.tif", "a.npy", "a.npy:", "a.npz:counts", "a.h5:/exchange/data"]
)
def test_a_slice_of_a_stack(source):
    for text, index in {":, 2, :": np.s_[:, 2], "-1": -1, "1:,0,::2": np.s_[1:, 0, ::2]}.items():
        np.testing.assert_array_equal(read_matrix(f"{source}[{text}]"), STACK[index])
    for text in (":, 4", "a", "2:1", "", "::0"):
        with pytest.raises(InputError, match="names no part"):
            read_matrix(f"{source}[{text}]")
    with pytest.raises(InputError, match="has 4 axes"):
        read_matrix(f"{source}[0,0,0,0]")


@pytest.mark.usefixtures("stacks")
def test_a_name_with_brackets_is_that_name():
    np.testing.assert_array_equal(read_vector("a.npz:y[0]"), STACK[0, 1])


def test_a_slice_of_raw_counts_is_read_without_the_rest_and_with_a_warning():
    with h5py.File("a.h5", "w") as file:
        data = file.create_dataset(
            "exchange/data", (9, 10**5, 10**4), "u2", chunks=True, fillvalue=0
        )
        data[:, 3, :4] = 7
        file["exchange/data_white"] = np.ones((1, 2, 2))
    with pytest.warns(SolutionWarning, match="raw counts"):
        assert read_matrix("a.h5:exchange/data[:,3,:]").sum() == 9 * 4 * 7
