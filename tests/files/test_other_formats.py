"""A format that we do not read is named, with what to do."""

import bz2
import gzip
import lzma
import pickle
import shutil

import h5py
import pytest
from PIL import Image

from rsvrg import InputError
from rsvrg.files.matrices import read_matrix

MARKET = b"%%MatrixMarket matrix array real general\n2 1\n7\n3\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bz2.compress(MARKET), "bzip2. Unpack"),
        (lzma.compress(MARKET), "xz. Unpack"),
        (gzip.compress(b"7,1\n3,9\n", mtime=0), "gzip. Unpack"),
        (b"CDF\x05" + bytes(44), "CDF-5. Convert"),
        (pickle.dumps([[7, 1]]), "pickle"),
    ],
    ids=["bzip2", "xz", "gzip", "cdf5", "pickle"],
)
def test_by_its_first_bytes(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(content))


@pytest.mark.parametrize("kind", ["JPEG", "PDF"])
def test_an_image(tmp_path, kind):
    Image.new("L", (4, 3), 9).save(tmp_path / "a", kind)
    with pytest.raises(InputError, match=f"is a {kind} .* Save its numbers"):
        read_matrix(str(tmp_path / "a"))


@pytest.mark.parametrize("name", ["K.mtx", "K.h5"])
@pytest.mark.parametrize(("kind", "named"), [("tar", "tar"), ("gztar", "tar"), ("zip", "ZIP")])
def test_an_archive(tmp_path, name, kind, named):
    (tmp_path / "K.mtx").write_bytes(MARKET)
    with h5py.File(tmp_path / "K.h5", "w") as file:
        file["K"] = [[7, 1], [3, 9]]
    with pytest.raises(InputError, match=f"is a {named} archive.* Unpack it"):
        read_matrix(shutil.make_archive(tmp_path / "all", kind, tmp_path, name))
