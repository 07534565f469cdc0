# SPDX-License-Identifier: GPL-3.0-or-later
"""Links on channels from .npy, .npz and .mat files, and the refusal of bad files."""

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import cli_json, refusal, shared
from support.streams import run_into

H = numpy_model.gaussian(np.random.default_rng(0), 3, 12, 4).astype(np.complex64)


def errors_with(matrices):
    format = ob.frame_format(matrices.shape[-1])
    probe = ob.error_probe(format)
    channel = ob.channel(format, snr_db=0, matrices=matrices)
    run_into(ob.user_source(format, frames=5), channel, ob.receiver(format, 12), probe)
    return probe.symbol_tally().errors


def errors_from(path, **options):
    return ob.simulate(channel=path, snr_db=0, frames=5, **options)["symbol_errors"]


def save_v73(path, h):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["h"] = np.rec.fromarrays([h.T.real, h.T.imag], names="real,imag")
        file["h"].attrs["MATLAB_class"] = np.bytes_("single")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "h.npy": lambda path, h: np.save(path, np.asfortranarray(h.astype(">c16"))),
    "h.npz": lambda path, h: np.savez_compressed(path, h=h, frequency=2.4e9),
    "H.MAT": lambda path, h: scipy.io.savemat(
        path, {"h": h, "f": 2.4e9, "by": "me"}, appendmat=False
    ),
    "v73.mat": save_v73,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("h", [H, H[0]], ids=["frames", "single"])
def test_each_format_gives_the_same_link(tmp_path, name, h):
    WRITERS[name](tmp_path / name, h)
    assert errors_from(tmp_path / name) == errors_with(h)


def test_variable_axes_users_and_normalization(tmp_path):
    path = tmp_path / "two.npz"
    np.savez(path, other=H, mine=(H * [1e-6, 1, 1e-3, 5]).transpose(2, 1, 0))
    chosen = H[:, :, [3, 0, 1]]
    chosen = chosen / np.sqrt(np.mean(abs(chosen) ** 2, axis=1, keepdims=True))
    options = {"channel_variable": "mine", "channel_axes": "users,antennas,frames"}
    assert errors_from(
        path, channel_users="3,0:1", channel_normalize="user", **options
    ) == errors_with(chosen)


def test_a_gain_far_from_one_is_pointed_out(tmp_path):
    np.save(tmp_path / "weak.npy", H / numpy_model.rms(H) * 1e-6)
    with pytest.warns(UserWarning, match="-120.0 dB"):
        errors_from(tmp_path / "weak.npy")
    assert errors_from(tmp_path / "weak.npy", channel_normalize="all") == errors_with(
        H / numpy_model.rms(H)
    )


def test_random_users_differ_from_frame_to_frame(tmp_path):
    np.save(tmp_path / "h.npy", np.array([[1j, 0]] * 12) * np.sqrt(2))
    result = ob.simulate(
        channel=tmp_path / "h.npy",
        channel_users="random",
        users=1,
        estimator="perfect",
        snr_db=10,
        data=50,
        frames=400,
    )
    assert result["frames_singular"] == pytest.approx(200, abs=40)


def test_an_ambiguous_file_lists_its_variables(tmp_path):
    scipy.io.savemat(tmp_path / "two.mat", {"up": H[0], "down": H})
    message = refusal("simulate --channel", tmp_path / "two.mat")
    assert "up  (12, 4)" in message
    assert "down  (3, 12, 4)" in message


def huge_header(path):
    with open(path, "wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)


def truncated(path):
    np.save(path, H)
    path.write_bytes(path.read_bytes()[:-9])


@pytest.mark.parametrize(
    ("write", "options", "reason"),
    [
        (lambda path: np.save(path, np.array([[{}]], object)), {}, "not numbers"),
        (lambda path: np.save(path, np.ones(4)), {}, r"shape \(4,\).*channel_axes=antennas"),
        (lambda path: np.save(path, H * np.nan), {}, "NaN or Inf"),
        (lambda path: np.save(path, H * 0), {}, "all zero"),
        (lambda path: np.save(path, H * [1, 0, 1, 1]), {"channel_normalize": "user"}, "user 1"),
        (lambda path: np.save(path, H), {"users": 2}, r"with channel_users.*shape \(3, 12, 4\)"),
        (lambda path: np.save(path, H), {"antennas": 4}, r"has 12 antennas.*shape \(3, 12, 4\)"),
        (
            lambda path: np.save(path, H),
            {"channel_users": "4"},
            r"users 0 to 3.*shape \(3, 12, 4\)",
        ),
        (lambda path: np.save(path, H[0].T), {}, r"shape \(4, 12\).*channel_axes=antennas,users"),
        (lambda path: path.write_bytes(b""), {}, "cannot be read"),
        (lambda path: path.write_text("1,2\n3,4\n" * 30), {}, "cannot be read"),
        (truncated, {}, "cannot be read"),
        (huge_header, {}, "use 1 to 67108864 values"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, write, options, reason):
    write(tmp_path / "h.npy")
    with pytest.raises(ValueError, match=reason):
        errors_from(tmp_path / "h.npy", **options)


def test_the_link_runs_on_the_lensfd_measurements():
    path, name = shared("data/lensfd_channels.mat"), "no-indoor-a2c-chan-sci-cali"
    flags = "--channel-axes users,antennas --channel-users 0:7 --channel-normalize user"
    flags += f" --channel-variable {name} --snr-db 10 --estimator perfect --frames 20"
    result = cli_json(f"simulate {flags} --channel", path)
    h = scipy.io.loadmat(path)[name][:8].T
    h, rng = h / np.sqrt(np.mean(abs(h) ** 2, axis=0)), np.random.default_rng(0)
    x = numpy_model.qpsk(rng, 20_000, 8)
    expected = np.mean(
        numpy_model.sign(numpy_model.zf(numpy_model.sign(numpy_model.received(rng, x, h, 10)), h))
        != numpy_model.sign(x)
    )
    assert (result["scenario"]["antennas"], result["scenario"]["users"]) == (76, 8)
    assert result["ser"] == pytest.approx(expected, abs=5 * np.sqrt(2 * expected / x.size))
