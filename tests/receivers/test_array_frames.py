# SPDX-License-Identifier: GPL-3.0-or-later
"""The array functions give the same for a leading axis of frames as for a loop over frames."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model


def link(frames, antennas, users, pilots=24, data=9):
    rng = np.random.default_rng(frames)
    x = np.array([numpy_model.qpsk(rng, pilots + data, users) for _ in range(frames)])
    h = np.array([numpy_model.gaussian(rng, antennas, users) for _ in range(frames)])
    y = np.array(
        [numpy_model.sign(numpy_model.received(rng, *both, 0)) for both in zip(x, h, strict=True)]
    )
    return x[:, :pilots], y[:, :pilots], y[:, pilots:], h


# Axes of equal length must not be confused.
@pytest.mark.parametrize(("frames", "users"), [(1, 1), (1, 3), (2, 2), (4, 2), (3, 1)])
@pytest.mark.parametrize(("estimator", "detector"), [("ls", "bmmse"), ("ep", "ep")])
@pytest.mark.parametrize("packed", [False, True])
def test_frames_equal_a_loop(frames, users, estimator, detector, packed):
    x, pilots, data, _ = link(frames, 13, users)
    pilots, data = (ob.sign(y, packed=packed) for y in (pilots, data))

    def receive(x, pilots, data):
        h, info = ob.estimate_channel(pilots, x, estimator, antennas=13, return_info=True)
        more = {"return_variances": True, "return_llrs": True}
        return h, info["error_variance"], *ob.detect(data, h, detector, csi_info=info, **more)

    looped = zip(*map(receive, x, pilots, data), strict=True)
    for batched, single in zip(receive(x, pilots, data), looped, strict=True):
        assert np.array_equal(batched, single)


def test_frames_may_share_their_pilots_and_their_channel():
    x, pilots, data, h = link(3, 16, 2)
    expected = [numpy_model.ls_estimate(y, x[0]) for y in pilots]
    assert numpy_model.worst_error(ob.estimate_channel(pilots, x[0]), np.array(expected)) < 1e-5
    soft = ob.detect(data, h[0], csi_info={"gain": 1.0})
    assert numpy_model.worst_error(soft, np.array([numpy_model.zf(y, h[0]) for y in data])) < 1e-4


def test_a_frame_can_be_taken_out_of_the_stack_and_have_its_own_snr():
    x, pilots, data, _ = link(4, 16, 2)
    snrs = [0, 3, 6, 9]
    h, info = ob.estimate_channel(pilots, x, snr_db=snrs, return_info=True)
    assert info["noise_variance"] == pytest.approx([10 ** (-snr / 10) for snr in snrs])
    last = ob.detect(data[3], h[3], "bmmse", csi_info={k: v[3] for k, v in info.items()})
    assert np.array_equal(last, ob.detect(data, h, "bmmse", snrs, csi_info=info)[3])
    with pytest.raises(ValueError, match="y is one frame, so give that frame's gain"):
        ob.detect(data[3], h[3], "bmmse", csi_info=info)


def test_errors_and_warnings_name_their_frame():
    x, pilots, data, h = link(3, 16, 2)
    with pytest.raises(ValueError, match="h has 2 frames and y has 3"):
        ob.detect(data, h[:2])
    with pytest.raises(ValueError, match="if y has frames too"):
        ob.detect(data[0], h)
    with pytest.raises(ValueError, match="holds no frame"):
        ob.detect(data[:0], h[:0])
    pilots[2, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"NaN or Inf.*in frame 2"):
        ob.estimate_channel(pilots, x)
    h[1, :, 1] = h[1, :, 0]
    with pytest.warns(RuntimeWarning, match="singular.*in 1 of 3 frames, first in frame 1"):
        ob.detect(data, h)
