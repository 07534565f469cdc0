# SPDX-License-Identifier: GPL-3.0-or-later
"""A throttled link that was switched to OFDM with a single carrier's sizes says why it is slow."""

import pytest
from gnuradio import onebitmimo as ob


def warning(waveform, pilots, data, symbol_rate):
    frame = ob.frame_format(8, pilots, data, waveform=waveform)
    return ob.transmitter(frame, symbol_rate=symbol_rate)._active_warning()


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_only_long_ofdm_frames_at_a_limited_rate_get_a_warning(waveform):
    assert "a frame lasts 3.7 s" in warning(waveform, 160, 1000, 50_000)  # 1160 * 160 / 50,000
    assert warning(waveform, 16, 16, 50_000) == warning(waveform, 160, 1000, None) == ""
    assert warning("single", 160, 1000, 500) == ""
