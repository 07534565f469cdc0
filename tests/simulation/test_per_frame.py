# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of each frame and user."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import cli_json, refusal

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")

LINK = {"antennas": 8, "users": 3, "snr_db": -3, "data": 40, "frames": 9, "adc_bits": "none"}


def estimate(frame):
    return numpy_model.ls_estimate(frame.pilot_samples, frame.pilot_symbols)


def test_errors_and_nmse_are_those_of_numpy_on_each_frame():
    kept = ob.simulate(**LINK, per_frame=True)["per_frame"]
    assert kept["rate"] is kept["coded_bit_errors"] is None
    for frame in ob.frames(**LINK):
        h = estimate(frame)
        soft = numpy_model.zf(frame.samples, h)
        wrong = [part(soft) * part(frame.symbols) < 0 for part in (np.real, np.imag)]
        assert np.array_equal(kept["symbol_errors"][frame.number], np.any(wrong, 0).sum(0))
        assert np.array_equal(kept["bit_errors"][frame.number], np.sum(wrong, (0, 1)))
        nmse = np.sum(abs(h - frame.channel) ** 2, 0) / np.sum(abs(frame.channel) ** 2, 0)
        assert kept["nmse"][frame.number] == pytest.approx(nmse, rel=1e-4)


def test_rates_are_those_of_numpy_on_each_frame():
    link = LINK | {"modulation": "gaussian"}
    kept = ob.simulate(**link, per_frame=True)["per_frame"]
    expected = [
        numpy_model.gaussian_rate(numpy_model.zf(f.samples, estimate(f)), f.symbols)
        for f in ob.frames(**link)
    ]
    assert kept["rate"] == pytest.approx(np.array(expected), abs=1e-4)
    assert kept["symbol_errors"] is None


def test_coded_errors_add_up_and_nothing_else_changes():
    link = LINK | {"code": "conv-1/2", "snr_db": -8, "waveform": "ofdm", "data": 2}
    result = ob.simulate(**link, per_frame=True)
    errors = result.pop("per_frame")["coded_bit_errors"]
    assert errors.sum() == result["coded_bit_errors"] > 0
    assert np.count_nonzero(errors) == result["block_errors"]
    assert result == ob.simulate(**link)


def test_a_sweep_keeps_the_frames_of_its_batches_in_order(tmp_path):
    link = LINK | {"modulation": "gaussian", "frames": 100, "per_frame": True}
    (point,) = ob.sweep(**link, precision=1e-4, workers=2)
    assert np.array_equal(point["per_frame"]["rate"], ob.simulate(**link)["per_frame"]["rate"])
    with pytest.raises(ValueError, match="a folder holds only sums"):
        ob.sweep(**link, out=tmp_path)


def test_too_many_frames_are_refused():
    with pytest.raises(ValueError, match="per_frame keeps at most"):
        ob.simulate(frames=10**7, per_frame=True)


@pytest.mark.slow
def test_the_command_prints_them_as_json():
    line = "simulate --antennas 8 --users 3 --frames 4 --per-frame"
    result = cli_json(line)
    assert np.sum(result["per_frame"]["symbol_errors"]) == result["symbol_errors"]
    assert "add --json" in refusal(line)
