# SPDX-License-Identifier: GPL-3.0-or-later
"""transmit --frequency-correction-ppm, with recordings and on the test driver."""

import json
import re

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.numpy_model import gaussian

LINK = {"users": 2, "waveform": "ofdm", "frequency": 915e6, "sample_rate": 2e6}


def sent(folder, **flags):
    result = ob.transmit(folder / "r", overwrite=True, **LINK | flags)
    samples = np.fromfile(folder / "r.sigmf-data", np.complex64)
    return samples.reshape(-1, result["channels"]), result


@pytest.mark.parametrize(
    ("flags", "given", "ppm"),
    [
        ({"frames": 200}, "20,-7.3", [20, -7.3]),
        ({"frames": 2, "waveform": "single"}, -3, [-3, -3]),
        ({"frames": 2, "user": 1}, [20, -7.3], [-7.3]),
    ],
)
def test_a_recording_is_lowered_by_the_offset_to_its_last_sample(tmp_path, flags, given, ppm):
    plain, _ = sent(tmp_path, **flags)
    corrected, result = sent(tmp_path, frequency_correction_ppm=given, **flags)
    cycles = np.outer(np.arange(len(plain)) / 2e6, 915 * np.array(ppm))
    assert abs(corrected * np.exp(2j * np.pi * cycles) - plain).max() < 1e-6
    assert (result["frequency_correction_ppm"], result["nominal_frequency"]) == (ppm, 915e6)


@pytest.mark.parametrize(
    ("given", "flags", "reason"),
    [
        ("nan", {}, "not a finite number"),
        (18300, {}, "not Hz"),
        ([1, 2, 3], {}, "3 values, and users=2"),
        (5, {"frequency": None}, "needs frequency and sample_rate"),
        (5, {"sample_rate": None}, "needs frequency and sample_rate"),
        (5, {"frequency": 0}, "frequency=0 is out of range"),
        (100, {"sample_rate": 1e5}, "91,500 Hz, which needs a sample_rate above 183,000"),
        ([1, 2], {"out": None, "soapy": "driver=onebitmimo_test"}, "share its oscillator"),
    ],
)
def test_nonsense_is_refused(tmp_path, given, flags, reason):
    with pytest.raises(ValueError, match=reason):
        ob.transmit(frequency_correction_ppm=given, **{"out": tmp_path / "r"} | LINK | flags)
    assert not list(tmp_path.iterdir())


def test_a_shift_beyond_the_guard_band_gets_a_warning(tmp_path):
    # 14 of the 128 bins are empty on each side.
    with pytest.warns(UserWarning, match="274,500 Hz.* guard band of 218,750 Hz"):
        sent(tmp_path, frequency_correction_ppm=300, frames=1)


def heard(folder, samples, offsets_hz):
    """Receives the users' samples, which their oscillators have shifted, on 16 antennas."""
    rng = np.random.default_rng(0)
    shifted = samples * np.exp(2j * np.pi * np.outer(np.arange(len(samples)) / 2e6, offsets_hz))
    signal = shifted @ (gaussian(rng, 2, 16) * [[1], [0.8]]) / samples.std()
    (signal + 0.2 * gaussian(rng, *signal.shape)).astype("c8").tofile(folder / "heard")
    return ob.receive(folder / "heard", datatype="cf32_le", antennas=16, null_dc=True, **LINK)


def advised_correction(folder, crystal_ppm):
    """The value that `receive` prints, if user 1's carrier is too high by `crystal_ppm`."""
    samples, _ = sent(folder, frames=12, null_dc=True)
    with pytest.warns(UserWarning, match="user 1 is out of range|leave out user 1") as said:
        heard(folder, samples, [0, 915 * crystal_ppm])
    text = " ".join(str(warning.message) for warning in said)
    return float(re.search(r"--frequency-correction-ppm ([-+.\d]*\d)", text)[1])


def assert_as_without_offset(folder, samples, offset_hz):
    result = heard(folder, samples, [0, offset_hz])
    reference = heard(folder, sent(folder, frames=12, null_dc=True)[0], [0, 0])
    assert result["user_offset"] == pytest.approx([0, 0], abs=0.01)
    assert result["user_ser"] == pytest.approx(reference["user_ser"], rel=0.2)


def test_the_advised_value_corrects_a_recording(tmp_path):
    given = [0, advised_correction(tmp_path, 15)]
    samples, _ = sent(tmp_path, frames=12, null_dc=True, frequency_correction_ppm=given)
    assert_as_without_offset(tmp_path, samples, 915 * 15)


@pytest.mark.slow
def test_the_advised_value_corrects_a_radio_with_an_lo_offset(bench):
    crystal_ppm, lo_offset = -21, 1.5e6
    ppm = advised_correction(bench.folder, crystal_ppm)
    link = "--waveform ofdm --null-dc --pilots 8 --data 16 --frequency 915e6 --sample-rate 2e6"
    flags = f"--user 1 --frames 12 --lo-offset {lo_offset} --frequency-correction-ppm {ppm}"
    done = bench.run(f"transmit {link} {flags}", "baseband=1e7 reports_lo=1", channels=1)
    assert "arning" not in done.stderr
    carrier, lo = bench.settings("frequency0", "lo0")
    assert lo - carrier == pytest.approx(lo_offset, abs=1)
    samples, _ = sent(bench.folder, frames=12, null_dc=True)
    samples[:, 1:] = bench.sent(len(samples), channels=1)
    assert_as_without_offset(bench.folder, samples, carrier * (1 + crystal_ppm / 1e6) - 915e6)


@pytest.mark.slow
def test_a_radio_is_retuned_and_its_samples_stay(bench):
    done = bench.run("transmit --frames 2 --json --frequency-correction-ppm 20")
    result = json.loads(done.stdout)
    assert (result["nominal_frequency"], result["frequency"]) == (2.4e9, 2.4e9 - 48_000)
    assert bench.events()["frequency0"] == bench.events()["frequency1"] == "2399952000"
    assert "remains" not in done.stderr
    plain, _ = sent(bench.folder, waveform="single", pilots=64, data=400, frames=2)
    assert np.array_equal(bench.on_air()[: len(plain)], plain)


@pytest.mark.slow
def test_a_tuning_step_does_not_swallow_the_correction(bench):
    line = "transmit --frames 2 --frequency-correction-ppm"
    refused = bench.run(f"{line} -20", "tuning_step=1e5", status=2)
    assert "from 2400 MHz to 2400.048 MHz, but the radio tunes to 2400 MHz" in refused.stderr
    assert not len(bench.on_air())
    assert "an offset of +0.80 ppm remains" in bench.run(f"{line} 0.8", "tuning_step=1e5").stderr
