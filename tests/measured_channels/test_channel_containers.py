# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels in the containers and shapes that people have them in."""

import struct
import warnings
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import cli
from support.tensors import Tensor

H = numpy_model.gaussian(np.random.default_rng(0), 5, 16, 4).astype(np.complex64)
PARTS = np.stack([H.real, H.imag], axis=-1)
PART_NAMES = ["time", "antenna", "user", "complex"]


def assert_read_as(expected, channel, warning=None, **options):
    """The closed form depends on every value, and on its place."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ob.theory.mrc(channel=channel, snr_db=0, **options)
    assert [warning in str(w.message) for w in caught if warning] == [True] * bool(warning)
    assert warning or not caught
    assert (result["scenario"]["antennas"], result["scenario"]["users"]) == expected.shape[-2:]
    assert result["ser"] == pytest.approx(ob.theory.ser(expected, 0).mean(), rel=1e-6)


def cells(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[name] = array


def pairs(h, names="real,imag"):
    return np.rec.fromarrays([h.real, h.imag], names=names)


def netcdf(path, dimensions, version=2, attributes=(), **arrays):
    with scipy.io.netcdf_file(path, "w", version=version) as file:
        for name, size in zip(dimensions, next(iter(arrays.values())).shape, strict=True):
            file.createDimension(name, size)
        for name, array in arrays.items():
            variable = file.createVariable(name, array.dtype, dimensions)
            variable[:] = array
            for key, value in attributes:
                setattr(variable, key, value)


def netcdf4(path):
    with h5py.File(path, "w") as file:
        file["H"] = PARTS.transpose(2, 1, 0, 3)
        for axis, name in zip(file["H"].dims, ["user", "bs_antenna", "time", "ri"], strict=True):
            file[name] = np.zeros(file["H"].shape[len(file) - 1])
            file[name].make_scale()
            axis.attach_scale(file[name])


def v73(path):
    """A struct, a cell array and an array of structs, as MATLAB lays them out."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, h in {"s/h": H, **{f"#refs#/{i}": h for i, h in enumerate(H)}}.items():
            file[name] = pairs(h.T)
            file[name].attrs["MATLAB_class"] = np.bytes_("single")
        for name in ("c", "runs/h"):
            references = [[file[f"#refs#/{i}"].ref] for i in range(len(H))]
            file.create_dataset(name, data=references, dtype=h5py.ref_dtype)
        file["c"].attrs["MATLAB_class"] = np.bytes_("cell")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def mat(path, **variables):
    scipy.io.savemat(path, variables, appendmat=False, do_compression=True)


def npz(path, **arrays):
    with open(path, "wb") as file:
        np.savez(file, **arrays)


STRUCTS = np.array([(h, 1.0) for h in H], [("h", object), ("f", object)])
CONTAINERS = {
    "hdf5": (lambda p: hdf5(p, H=H, f=np.arange(3.0)), None, H),
    "hdf5 group": (lambda p: hdf5(p, **{"a/b/H": H, "a/place": np.ones((5, 3))}), None, H),
    "hdf5 path": (lambda p: hdf5(p, **{"a/H": H, "b/H": H[0]}), "/b/H", H[0]),
    "hdf5 compound": (lambda p: hdf5(p, H=pairs(H, "Re,Im")), None, H),
    "hdf5 two parts": (lambda p: hdf5(p, **{"H/real": H.real, "H/imag": H.imag}), None, H),
    "netcdf 1": (lambda p: netcdf(p, "fmk", 1, H_re=H.real, H_im=H.imag), None, H),
    "netcdf 2": (lambda p: netcdf(p, PART_NAMES, H=PARTS), None, H),
    "netcdf axes": (lambda p: netcdf(p, ["ue", "ant"], I=H[0].T.real, Q=H[0].T.imag), None, H[0]),
    "netcdf-4": (netcdf4, None, H),
    "npz parts": (lambda p: npz(p, Hr=H.real, Hi=H.imag), None, H),
    "named parts": (lambda p: npz(p, a=H.real, b=H.imag, c=H.real), "a+b", H),
    "mat 4": (lambda p: scipy.io.savemat(p, {"h": H[0]}, False, format="4"), None, H[0]),
    "struct": (lambda p: mat(p, s={"in": {"h": H}, "f": np.ones(9), "by": "me"}), None, H),
    "struct by name": (lambda p: mat(p, s={"h": H}, t={"h": H[0]}), "t", H[0]),
    "one cell": (lambda p: mat(p, c=cells("text", H)), None, H),
    "a cell": (lambda p: mat(p, c=cells(*H)), "c{2}", H[1]),
    "all cells": (lambda p: mat(p, c=cells(*H)), "c{:}", H),
    "a struct": (lambda p: mat(p, s=STRUCTS), "s(3).h", H[2]),
    "all structs": (lambda p: mat(p, s=STRUCTS), "s(:).h", H),
    "v7.3 struct": (v73, "s.h", H),
    "v7.3 cell": (v73, "c{2}", H[1]),
    "v7.3 structs": (v73, "runs(:).h", H),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_each_container_gives_the_channels(tmp_path, name):
    write, variable, expected = CONTAINERS[name]
    write(str(tmp_path / "h"))
    assert_read_as(expected, tmp_path / "h", channel_variable=variable)


def test_a_choice_that_is_a_guess_is_pointed_out(tmp_path):
    mat(tmp_path / "a", c=cells(*H))
    assert_read_as(H, tmp_path / "a", "c{:} with the shape (5, 16, 4)")
    mat(tmp_path / "b", h=H[0], old={"h": H})
    assert_read_as(H[0], tmp_path / "b", "h with the shape (16, 4)")


def test_netcdfs_scale_holds_and_its_gaps_are_no_values(tmp_path):
    counts = np.round(PARTS * 1000).astype("i2")
    counts[0, 0, 3] = -32767
    attributes = [("scale_factor", 2.0**-10), ("_FillValue", np.int16(-32767))]
    netcdf(tmp_path / "h", PART_NAMES, attributes=attributes, H=counts)
    assert_read_as(counts[:, :, :3] @ [1, 1j] / 1024, tmp_path / "h", channel_users="0:2")
    with pytest.raises(ValueError, match="no value, in matrix 0 at antenna 0 and user 3"):
        ob.simulate(channel=tmp_path / "h")


@pytest.mark.parametrize(
    ("array", "axes", "expected", "warning"),
    [
        (H[..., None], None, H, "in 5 frames"),
        (H[None], None, H, "in 5 frames"),
        (PARTS, None, H, "real and imaginary parts last"),
        (PARTS[0], None, H[0], "real and imaginary parts last"),
        (PARTS[0].transpose(1, 0, 2), "users,antennas", H[0], None),
        (np.moveaxis(PARTS, -1, 0), "parts,frames,antennas,users", H, None),
        (PARTS[0] * 1.4, "frames,antennas,users", PARTS[0] * 1.4, "real-valued"),
        (H.real * 1.4 + 0j, None, H.real * 1.4, "real-valued"),
        (H[0].reshape(1, 1, 16, 4, 1, 1, 1), None, H[0], "16 antennas and 4 users"),  # Sionna
        (H[0].T.reshape(4, 1, 16, 1), None, H[0], "16 antennas and 4 users"),  # DeepMIMO
        (np.tile(H.T[:, None], 4), None, H, "16 antennas and 4 users in 20 frames"),
        (H.transpose(1, 2, 0)[:, :, None], None, H, "16 antennas and 4 users"),  # QuaDRiGa
        (H[:3].transpose(1, 2, 0)[:, :, None], None, H[:3], "16 antennas and 4 users"),
        (H.transpose(1, 2, 0)[:, :, None], "antennas,users,frames", H, None),
        (H[:4].reshape(2, 2, 16, 4), None, H[:4], "in 4 frames"),
        (H.reshape(5, 2, 8, 4), "frames,antennas,antennas,users", H, None),
        (H[0][:, None], None, H[0], "16 antennas and 4 users"),
        (H[:, :, :1], None, H[:, :, :1], None),
        (H[0].T, None, H[0].T, "4 antennas and 16 users"),
        (H[:, :, 0].T, "antennas,frames", H[:, :, :1], None),
        (H[:, :, 0], "antennas", H[:, :, :1], "16 antennas and 1 user in 5 frames"),
        (H[0, :, 0], "antennas", H[0, :, :1], None),
        (H[0, :, :1, None], "antennas,users", H[0, :, :1, None], "1 user in 16 frames"),
        (Tensor(H), None, H, None),
    ],
)
def test_shapes(array, axes, expected, warning):
    assert_read_as(expected, array, warning, channel_axes=axes)


def labeled(path, array, labels):
    with h5py.File(path, "w") as file:
        file["H"] = array
        for axis, label in zip(file["H"].dims, labels.split(), strict=True):
            axis.label = label
    return path


@pytest.mark.parametrize(
    ("array", "labels", "expected", "warning"),
    [
        (H.T, "UE bs_antenna snapshot", H, None),
        (H.T, "ue_antenna bs_antenna frequency", H, None),
        (np.moveaxis(PARTS, -1, 0), "re_im time antenna user", H, None),
        (H[:, :, 0].T, "antenna time", H[:, :, :1], None),
        (H[:, :, 0], "time antenna", H[:, :, :1], None),
        (H, "time rx_ant tx_ant", H, None),
        (H, "time rx tx_antenna", H, None),
        (H, "user_position antenna user", H, None),
        (H.transpose(0, 2, 1), "nFrames nUE nAnt", H, None),
        (H[:, :, 0], "delay antenna", H[:, :, :1], "16 antennas and 1 user in 5 frames"),
        (H.transpose(1, 2, 0), "rx tx time", H, "16 antennas and 4 users in 5 frames"),
        (H, "tap antenna user", H, "16 antennas and 4 users in 5 frames"),
    ],
)
def test_the_names_in_a_file_are_used(tmp_path, array, labels, expected, warning):
    assert_read_as(expected, labeled(tmp_path / "h", array, labels), warning)


OFDM = {"waveform": "ofdm", "snr_db": -10, "data": 1, "frames": 12}
OFDM_CHANNELS = numpy_model.gaussian(np.random.default_rng(1), 2, 12, 12, 2)


@pytest.mark.parametrize(("label", "axis"), [("frequency", "subcarriers"), ("tap", "taps")])
def test_ofdm_uses_the_names_too(tmp_path, label, axis):
    link = OFDM | {"channel_normalize": "all", "prefix": 16}
    path = labeled(
        tmp_path / "h", OFDM_CHANNELS.transpose(0, 2, 1, 3), f"time antenna {label} user"
    )
    named = ob.simulate(**link, channel=path)
    explicit = ob.simulate(
        **link, channel=OFDM_CHANNELS, channel_axes=f"frames,{axis},antennas,users"
    )
    assert named["channel_axes"] == ["frames", "antennas", axis, "users"]
    assert named["nmse"] == explicit["nmse"]


def test_with_ofdm_four_axes_without_names_get_the_warning(tmp_path):
    mat(tmp_path / "h", H=OFDM_CHANNELS)
    message = r"\(2, 12, 12, 2\), and was read as 12 antennas and 2 users with 12 subcarriers"
    with pytest.warns(UserWarning, match=message):
        ob.simulate(**OFDM, channel=tmp_path / "h")


def test_cells_that_differ_in_shape_are_refused_for_that(tmp_path):
    mat(tmp_path / "h", csi=cells(H[0], H[1, :, :3]))
    with pytest.raises(ValueError, match=r"(?s)differ in shape.*\(16, 4\).*\(16, 3\)"):
        ob.simulate(channel=tmp_path / "h", channel_variable="csi{:}")


def test_given_sizes_keep_a_real_array_of_two_users_as_it_stands():
    with pytest.warns(UserWarning):
        result = ob.theory.mrc(channel=PARTS[0], snr_db=0, users=2)
    assert result["ser"] == pytest.approx(ob.theory.ser(PARTS[0], 0).mean(), rel=1e-6)


def test_matlabs_frames_last_is_pointed_out(tmp_path):
    mat(tmp_path / "h.mat", H=numpy_model.gaussian(np.random.default_rng(0), 64, 8, 4))
    done = cli("simulate --data 10 --channel", tmp_path / "h.mat")
    assert done.returncode == 0
    assert "read as 8 antennas and 4 users in 64 frames" in done.stderr
    assert "--channel-axes" in done.stderr


@pytest.mark.parametrize(
    ("array", "axes", "reason"),
    [
        (H, "frames,frames,users", "does not fit the shape .* names no antennas"),
        (H[0], "frames,antennas,users", "does not fit the shape"),
        (H[:4].reshape(2, 2, 16, 4), "frames,antennas,users", "does not fit the shape"),
        (H[:2], "parts,antennas,users", "length 2 in a real array"),
        (H[0, 0], None, "2 or more axes"),
        (np.array([[{}]]), None, "array of numbers"),
        (np.ma.masked_greater(H.real, 1), None, "no value"),
        (np.broadcast_to(1j, (10**6, 10**6)), None, "use 1 to 67108864 values"),
    ],
)
def test_a_bad_array_is_refused_with_the_cause(array, axes, reason):
    with pytest.raises(ValueError, match=reason):
        ob.simulate(channel=array, channel_axes=axes)


@pytest.mark.parametrize("name", ["link", "soft", "soft/H", "stored", "virtual", "group", None])
def test_a_file_cannot_make_us_read_another(tmp_path, name):
    other, raw = str(tmp_path / "other.h5"), str(tmp_path / "raw")
    hdf5(other, H=H)
    H.tofile(raw)
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["link"] = h5py.ExternalLink(other, "/H")
        file["group/link"] = h5py.ExternalLink(other, "/")
        file["soft"] = h5py.SoftLink("/group/link")
        file.create_dataset("stored", H.shape, H.dtype, external=[(raw, 0, H.nbytes)])
        layout = h5py.VirtualLayout(H.shape, H.dtype)
        layout[:] = h5py.VirtualSource(other, "H", H.shape)
        file.create_virtual_dataset("virtual", layout)
    with pytest.raises(ValueError, match=r"in another file|a link to"):
        ob.simulate(channel=tmp_path / "h.h5", channel_variable=name)


def test_a_group_that_holds_itself_and_a_huge_array_are_refused(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        group = file.create_group("g")
        group["again"] = group
        file.create_dataset("H", (10**5, 10**5), "c8")
    with pytest.raises(ValueError, match="use 1 to 67108864 values"):
        ob.simulate(channel=tmp_path / "h.h5")


def test_a_huge_struct_is_refused_unread(tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"s": {"h": H}})
    raw = (tmp_path / "h.mat").read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + raw[136:])
    (tmp_path / "h.mat").write_bytes(raw[:128] + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(ValueError, match="more than 1 GiB"):
        ob.simulate(channel=tmp_path / "h.mat")
