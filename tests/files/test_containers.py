"""HDF5, netCDF and Octave's text, each by its own rules."""

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from rsvrg import InputError, SolutionWarning
from rsvrg.files.matrices import files_behind, read_matrix, read_vector

Y = [6.0, 1.5, 11.0]


@pytest.fixture
def file(tmp_path):
    with h5py.File(tmp_path / "source.h5", "w") as source:
        source["raw/echo"] = Y
    with h5py.File(tmp_path / "main.h5", "w") as opened:
        yield opened


def read(file, name=""):
    file.flush()
    return read_vector(file.filename + name).tolist()


@pytest.mark.parametrize("link", ["soft", "hard", "external"])
def test_links_are_followed(file, link):
    file["deep/down/echo"] = Y
    file["loop"] = h5py.SoftLink("/")
    for name, path in (("y", "deep/down/echo"), ("z/group", "deep/down")):
        external = h5py.ExternalLink("source.h5", path.replace("deep/down", "raw"))
        file[name] = {"soft": h5py.SoftLink(f"/{path}"), "hard": file[path]}.get(link, external)
    assert read(file) == read(file, ":y") == read(file, ":z/group/echo") == Y
    assert read(file, ":loop.z.group.echo") == Y
    file["other"] = [1.0, 1, 1]
    with pytest.raises(InputError, match="several arrays: other, y"):
        read(file)


def test_a_broken_link_does_not_leave_another_vector_to_be_taken(file):
    file["y"], file["other"] = h5py.ExternalLink("gone.h5", "echo"), Y
    assert read(file, ":other") == Y
    for name, message in (("", "several arrays"), (":y", "link whose target is gone")):
        with pytest.raises(InputError, match=message):
            read(file, name)


def test_a_rival_in_a_group_is_named(file):
    file["y"], file["old/y"] = Y, [1.0, 1, 1]
    with pytest.warns(SolutionWarning, match=r"'y' was read, not old\.y"):
        assert read(file) == Y


@pytest.mark.parametrize(
    ("options", "written", "message"),
    [
        ({}, 0, "never written"),
        ({"chunks": (1,)}, 2, "never written"),
        ({"fillvalue": -1.0}, 2, "position 3.*-1 is its fill value"),
    ],
)
def test_what_was_never_written_is_refused(file, options, written, message):
    y = file.create_dataset("y", (3,), float, **options)
    for i in range(written):
        y[i] = Y[i]
    with pytest.raises(InputError, match=message):
        read(file)
    y[:] = Y
    assert read(file) == Y


def test_a_fill_value_of_zero_that_was_chosen_means_zero(file):
    file.create_dataset("y", (3,), float, chunks=(1,), fillvalue=0)[1] = 4
    assert read(file) == [0, 4, 0]


def test_a_virtual_dataset_needs_all_its_sources(file, tmp_path):
    for name, length in (("y", 3), ("longer", 4)):
        layout = h5py.VirtualLayout((length,), float)
        layout[:3] = h5py.VirtualSource("source.h5", "raw/echo", (3,))
        file.create_virtual_dataset(name, layout)
    file["linked"] = h5py.ExternalLink("source.h5", "raw/echo")
    assert read(file, ":y") == Y
    for name in ("y", "linked"):
        behind = files_behind(f"{file.filename}:{name}", vector=True)
        assert [path.name for path in behind] == ["main.h5", "source.h5"]
    with pytest.raises(InputError, match="never written"):
        read(file, ":longer")
    (tmp_path / "source.h5").unlink()
    with pytest.raises(InputError, match=r"source\.h5:raw/echo, which is gone"):
        read(file, ":y")


def netcdf(path, classic, values, **attributes):
    """A variable along a dimension with coordinates, as netCDF-3 or as netCDF-4 lays it out."""
    if classic:
        with netcdf_file(path, "w") as file:
            file.createDimension("t", 3)
            file.createVariable("t", "d", ("t",))[:] = [0.3, 0.1, 0.2]
            variable = file.createVariable("y", values.dtype, ("t",))
            variable[:] = values
            for name, value in attributes.items():
                setattr(variable, name, value)
    else:
        with h5py.File(path, "w") as file:
            file["y"], file["t"] = values, [0.3, 0.1, 0.2]
            file["y"].attrs.update(attributes)
            file["t"].make_scale()
            file["y"].dims[0].attach_scale(file["t"])
    return str(path)


@pytest.mark.parametrize("classic", [True, False])
def test_packed_and_missing_values(tmp_path, classic):
    path, packed = tmp_path / "y.nc", np.int16([8, -1, 18])
    y = read_vector(netcdf(path, classic, packed, scale_factor=0.5, add_offset=2.0))
    assert (y.tolist(), list(y.labels[0].choices[0])) == (Y, [0.3, 0.1, 0.2])
    assert read_vector(netcdf(path, classic, np.int8([1, -1, 2]), _Unsigned="true"))[1] == 255
    for name, value in {"_FillValue": -1, "missing_value": -1, "valid_range": [0, 99]}.items():
        with pytest.raises(InputError, match="no value at position 2"):
            read_vector(netcdf(path, classic, packed, scale_factor=0.5, **{name: np.int16(value)}))


def variable(name, kind, *lines):
    return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "", ""])


def square(name, entry):
    return variable(name, "matrix", "# rows: 2", "# columns: 2", f"{entry} 0", f"0 {entry}")


def test_an_octave_variable_is_told_from_the_members_of_others(tmp_path):
    cell = variable("c", "cell", "# rows: 1", "# columns: 2") + square("<cell-element>", 3) * 2
    struct = variable("s", "scalar struct", "# ndims: 2", " 1 1", "# length: 2")
    handle = variable("f", "function handle", "@<anonymous>", "@(x) K * x", "# length: 1")
    path = tmp_path / "a.mat"
    path.write_text(square("K", 7) + struct + cell + square("K", 5) + handle + square("K", 4))
    assert (read_matrix(f"{path}:K")[0, 0], read_matrix(f"{path}:s.K")[0, 0]) == (7, 5)


@pytest.mark.parametrize("kind", ["range", "double_range"])
@pytest.mark.parametrize(
    ("line", "values"),
    [("9 2 -3", [9, 6, 3]), ("0 0.3 0.1", [0, 0.1, 0.2, 0.3]), ("4 2 0", [4, 4])],
)
def test_an_octave_range_is_a_vector(tmp_path, kind, line, values):
    (tmp_path / "a").write_text(variable("t", kind, "# base, limit, increment", line))
    assert read_vector(str(tmp_path / "a")).ravel().tolist() == values


@pytest.mark.parametrize("taken", [np.s_[...], np.s_[:5], np.s_[0:9:2]])
def test_a_virtual_dataset_whose_source_is_too_short_is_refused(file, taken):
    layout = h5py.VirtualLayout((5,), float)
    declared = 9 if taken == np.s_[0:9:2] else 5
    layout[:] = h5py.VirtualSource("source.h5", "raw/echo", (declared,))[taken]
    file.create_virtual_dataset("y", layout)
    with pytest.raises(InputError, match=r"raw/echo, whose shape \(3,\) is not"):
        read(file)


def test_mappings_that_overlap_do_not_make_up_for_a_gap(file):
    for name, length in (("y", 5), ("longer", 6)):
        layout = h5py.VirtualLayout((length,), float)
        layout[0:3] = layout[2:5] = h5py.VirtualSource("source.h5", "raw/echo", (3,))
        file.create_virtual_dataset(name, layout)
    assert read(file, ":y") == [6, 1.5, 6, 1.5, 11]
    with pytest.raises(InputError, match="never written"):
        read(file, ":longer")


def test_a_filter_that_is_missing_is_named(file):
    options = {"chunks": (3,), "compression": 305, "allow_unknown_filter": True}
    file.create_dataset("plain", data=Y, **options)  # HDF5 skips a filter that it lacks
    file.create_dataset("y", (3,), float, **options).id.write_direct_chunk((0,), b"packed")
    assert read(file, ":plain") == Y
    with pytest.raises(InputError, match=r"filter 305.*HDF5_PLUGIN_PATH"):
        read(file, ":y")


@pytest.mark.parametrize("classic", [True, False])
@pytest.mark.parametrize("word", ["True", "TRUE", b"True"])
def test_unsigned_bytes_however_the_word_is_written(tmp_path, classic, word):
    path, packed = tmp_path / "y.nc", np.uint8([3, 130, 250]).view(np.int8)
    assert read_vector(netcdf(path, classic, packed, _Unsigned=word)).tolist() == [3, 130, 250]
    for mark in (np.int8(-6), np.int16(250)):
        with pytest.raises(InputError, match="no value at position 3"):
            read_vector(netcdf(path, classic, packed, _Unsigned=word, missing_value=mark))


@pytest.mark.parametrize("prefix", ["counts_", ""])
@pytest.mark.parametrize("form", [np.float32, np.atleast_1d])
def test_nexus_adds_the_offset_and_then_scales(file, prefix, form):
    file["detector/raw"] = np.uint8([16, 7, 26])
    group = file.create_group("entry/data")
    group["counts"] = h5py.SoftLink("/detector/raw")
    group[f"{prefix}offset"], group[f"{prefix}scaling_factor"] = form(-4), form(0.5)
    group.attrs.update(NX_class="NXdata", signal="counts")
    assert read(file, ":entry/data/counts") == Y
    assert read(file, ":detector/raw") == [16, 7, 26]
    with pytest.raises(InputError, match="several arrays"):
        read(file)


@pytest.mark.parametrize("offset", [h5py.SoftLink("/gone"), h5py.SoftLink("/"), "none"])
def test_a_faulty_offset_is_named_and_harms_no_other_field(file, offset):
    file.attrs["NX_class"] = "NXdata"
    file["counts"], file["counts_offset"], file["y"] = Y, offset, Y
    assert read(file, ":y") == Y
    with pytest.raises(InputError, match="packed by 'counts_offset'"):
        read(file, ":counts")


def test_an_offset_outside_nexus_is_named_and_not_applied(file):
    file["y"], file["y_offset"] = Y, 4.0
    with pytest.warns(SolutionWarning, match="'y_offset' was not applied"):
        assert read(file) == Y


@pytest.mark.parametrize(
    "heading", [b"HDF5-based Julia Data Format, version 0.2.0", b"Julia data file (HDF5), version"]
)
def test_julias_arrays_are_stored_by_columns(tmp_path, heading):
    A, path = np.array([[7.0, 1], [3, 9], [5, 4]]), tmp_path / "a.jld2"
    fields = [("m", "i8"), ("n", "i8"), ("colptr", h5py.ref_dtype)]
    with h5py.File(path, "w", userblock_size=512) as file:
        file["K"], file["y"] = A.T, Y
        file["S"] = np.array((4, 4, file["y"].ref), fields)
    path.write_bytes(heading + path.read_bytes()[len(heading) :])
    np.testing.assert_array_equal(read_matrix(f"{path}:K"), A)
    assert read_vector(str(path)).tolist() == Y
    with pytest.raises(InputError, match="Julia's sparse matrix"):
        read_matrix(f"{path}:S")
