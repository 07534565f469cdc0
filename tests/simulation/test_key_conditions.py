# SPDX-License-Identifier: GPL-3.0-or-later
"""What each key's entry states about when the key has an effect is true of simulated links."""

import re
import warnings

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._methods import NUMBER_OPTIONS
from gnuradio.onebitmimo._scenario.conditions import AppliesIf, Condition, ReadIf, ValidIf
from gnuradio.onebitmimo._scenario.resolution import resolve
from gnuradio.onebitmimo._scenario.scenario import conditions_of_kind

from support import numpy_model

SMALL = {"antennas": 4, "users": 2, "snr_db": 0, "data": 40, "frames": 2}
OFDM = {"waveform": "ofdm", "data": 2}
# For each key that has a condition, a value other than its default.
VALUES = {
    "pilots": 12,
    "pilot_kind": "hadamard",
    "pilot_symbols": np.fft.fft(np.eye(12))[:, :2],
    "pilot_boost_db": 3,
    "fft_size": 32,
    "subcarriers": 24,
    "prefix": 20,
    "estimator": "blmmse",
    "receiver_snr_db": 10,
    "receiver_gains": "known",
    "covariance": np.eye(4) + 0.5,
    "unquantized_antennas": 1,
    "agc": "frame",
    "dither": 2,
    "paths": 1,
    "array": "2x2",
    "antenna_spacing": 0.2,
    "k_factor_db": 0,
    "correlation": 0.9,
    "angular_spread_deg": 40,
    "doppler": 0.01,
    "taps": 3,
    "delay_profile": "tdl-a",
    "delay_spread": 0.5,
    "timing_offsets": "0,2",
    "channel_variable": "other",
    "channel_axes": "antennas,frames,users",
    "channel_users": "1,0",
    "channel_normalize": "user",
}
FIGURES = ("ser", "user_ber", "mi_soft", "nmse")


@pytest.fixture(scope="module")
def links(tmp_path_factory):
    """Each condition holds on some of these, and fails on others."""
    h = numpy_model.gaussian(np.random.default_rng(0), 4, 4, 2)
    np.savez(file := tmp_path_factory.mktemp("channels") / "h.npz", h=h, other=h[:, :, ::-1].real)
    changes = [
        {},
        {"adc_bits": 3},
        {"adc_bits": "none"},
        {"estimator": "ep-spatial"},
        {"channel": "sparse"},
        {"detector": "direct"},
        {"detector": "bmmse"},
        {"estimator": "perfect"},
        {"gains_db": [3, -3], "detector": "bmmse"},
        {"pilot_symbols": np.fft.fft(np.eye(6))[:, :2]},
        {"estimator": "perfect", "doppler": 0.01},
        {"channel": "rician"},
        {"channel": "exponential"},
        {"channel": "local_scattering"},
        {"channel": "exponential", "antennas": 1, "users": 1},
        {"channel": "local_scattering", "antennas": 1, "users": 1},
        {"channel": file},
        {"channel": h},
        OFDM,
        OFDM | {"delay_profile": "exponential"},
        OFDM | {"delay_profile": "tdl-b"},
        OFDM | {"channel": h},
    ]
    return [SMALL | change for change in changes]


def run(settings):
    """The figures of a run, and its warnings of keys without effect."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ob.simulate(**settings)
    texts = [str(warning.message) for warning in caught]
    return [result[name] for name in FIGURES], [text for text in texts if "no effect" in text]


def holds(kind, key, link):
    return all(c.holds(resolve(link)) for k, c in conditions_of_kind(kind) if k == key)


def entries(kind):
    """Without the keys that come from the table of methods, which the methods' tests cover."""
    return [(key, c) for key, c in conditions_of_kind(kind) if key not in NUMBER_OPTIONS]


def cases(kind, but=()):
    pairs = [pair for pair in entries(kind) if pair[0] not in but]
    return pytest.mark.parametrize(("key", "condition"), pairs, ids=[key for key, _ in pairs])


@pytest.mark.parametrize("key", dict(entries(Condition)))
def test_a_key_changes_the_result_where_its_conditions_hold(links, key):
    valid = [link for link in links if key not in link and holds(AppliesIf, key, link)]
    if key == "doppler":  # The channel block itself refuses this key with OFDM.
        valid = [link for link in valid if "waveform" not in link]
    if key == "pilot_symbols":  # Its shape must be that of the link.
        valid = [link for link in valid if "waveform" not in link and link["users"] == 2]
    if key == "pilots":
        valid = [link for link in valid if "pilot_symbols" not in link]
    if key == "array":  # Its antennas must be those of the link.
        valid = [link for link in valid if link["antennas"] == 4]
    valid = [link for link in valid if holds(Condition, key, link | {key: VALUES[key]})]
    assert valid
    for link in valid:
        settings = link | {key: VALUES[key]}
        figures, unread = run(settings)
        assert not unread, link
        # The receiver drops a cyclic prefix, which costs only rate.
        assert figures != run(link)[0] or resolve(settings).prefix != resolve(link).prefix, link


@cases(AppliesIf)
def test_a_key_that_does_not_apply_is_none_and_is_refused(links, key, condition):
    failing = [link for link in links if not condition.holds(resolve(link))]
    assert failing
    for link in failing:
        assert getattr(resolve(link), key) is None
        refusals = [f"{key} has no effect here: it needs {condition.words}"]
        refusals += [f"{key} {c.words}" for k, c in conditions_of_kind(ValidIf) if k == key]
        with pytest.raises(ValueError) as caught:
            ob.simulate(**link | {key: VALUES[key]})
        assert str(caught.value) in refusals


@cases(AppliesIf)
def test_the_settings_that_a_refusal_names_meet_its_condition(links, key, condition):
    words = condition.words.replace("OFDM", "waveform=ofdm")
    words = words.replace("a delay_profile other than equal", "delay_profile=tdl-c")
    words = words.replace("adc_bits from 2", "adc_bits=2")
    named = dict(re.findall(r"(\w+)=([\w-]+)", words))
    if "a channel file" in words:
        named["channel"] = np.full((4, 2), 1j)
    assert condition.holds(resolve(SMALL | named))


@cases(ReadIf)
def test_a_key_that_nothing_reads_gets_a_warning_and_changes_nothing(links, key, condition):
    failing = [
        link for link in links if holds(AppliesIf, key, link) and not condition.holds(resolve(link))
    ]
    assert failing
    for link in failing:
        figures, unread = run(link | {key: VALUES[key]})
        assert unread == [f"{key} has no effect here: {condition.words_for(resolve(link))}"]
        if key == "pilots":  # The data then gets other samples of the same noise.
            long = link | {"frames": 1000}
            assert run(long | {key: VALUES[key]})[0][0] == pytest.approx(run(long)[0][0], rel=0.03)
        elif key == "pilot_symbols":  # They still take their time.
            assert figures == run(link | {"pilots": len(VALUES[key])})[0], link
        else:
            assert figures == run(link)[0], link


@cases(ValidIf, but=["dither"])
def test_multipath_is_refused_without_ofdm_and_runs_with_it(key, condition):
    settings = SMALL | {key: VALUES[key]}
    if key == "channel_axes":
        taps = numpy_model.gaussian(np.random.default_rng(0), 3, 4, 2)
        settings |= {"channel": taps, key: "taps,antennas,users"}
    with pytest.raises(ValueError, match=f"^{key} .*needs waveform=ofdm or dft-ofdm"):
        resolve(settings)
    assert condition.holds(resolve(settings | OFDM))
    assert not run(settings | OFDM)[1]
