# SPDX-License-Identifier: GPL-3.0-or-later
"""What a table entry says of its method is true, for every entry that there will ever be."""

import warnings

import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo import _native
from gnuradio.onebitmimo._methods import DETECTORS, ESTIMATORS

LINK = {"antennas": 12, "users": 2, "snr_db": 10, "frames": 4, "data": 50}
ENTRIES = [("estimator", name) for name in ESTIMATORS] + [("detector", name) for name in DETECTORS]
each_entry = pytest.mark.parametrize(("kind", "name"), ENTRIES)


def entry(kind, name):
    return (ESTIMATORS if kind == "estimator" else DETECTORS)[name]


def works(function, *arguments, **keywords):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            function(*arguments, **keywords)
    except ValueError:
        return False
    return True


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@each_entry
def test_it_runs_and_has_its_help(kind, name):
    assert ob.simulate(**LINK, **{kind: name})["ser"] < 0.1
    for text in (ob.simulate.__doc__, ob.sweep.__doc__, ob.iterative_receiver.__doc__):
        assert f"{name}: {entry(kind, name).help}" in text


@each_entry
@pytest.mark.parametrize("adc_bits", [1, 3, None])
@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_it_serves_the_adcs_and_waveforms_that_it_lists(kind, name, adc_bits, waveform):
    method = entry(kind, name)
    link = LINK | {"adc_bits": adc_bits, "waveform": waveform, "frames": 1, "data": 2}
    has_waveform = method.serves_ofdm if waveform == "ofdm" else method.serves_single_carrier
    serves = has_waveform and method.serves(_native.adc_model(adc_bits))
    assert works(ob.simulate, **link, **{kind: name}) == serves


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"detector": "ml", "adc_bits": 3},
            "not on samples of 2 to 8 bits: .* zf, mrc, bzf, bmmse",
        ),
        ({"estimator": "map", "adc_bits": None}, "not on unquantized samples: .* ls, blmmse"),
        ({"estimator": "map", "waveform": "ofdm"}, "with OFDM, use one of ls, blmmse, ep"),
    ],
)
def test_a_refusal_names_the_methods_that_would_serve(settings, message):
    with pytest.raises(ValueError, match=message):
        ob.simulate(**LINK | settings)


@pytest.mark.parametrize("detector", DETECTORS.values(), ids=DETECTORS)
def test_a_detectors_limits(detector):
    def takes(users, antennas):
        format = ob.frame_format(users, 200, 10)
        return works(ob.receiver, format, antennas, detector=detector.name)

    assert works(ob.combiner, ob.frame_format(2), 8, detector.name) == detector.linear
    assert takes(3, 2) != detector.needs_antennas
    limit = detector.max_candidate_bits // 2 or 20
    assert takes(limit, 32)
    assert takes(limit + 1, 32) == (detector.max_candidate_bits == 0)


@pytest.mark.parametrize(
    "make",
    [ob.receiver, ob.iterative_receiver, ob.channel_estimator, ob.combiner, ob.radio_receiver],
)
def test_a_keyword_that_is_no_option_of_any_method_is_a_type_error(make):
    with pytest.raises(TypeError, match="unexpected keyword argument 'snr'"):
        make(ob.frame_format(2), 8, snr=3)


@pytest.mark.parametrize("keyword", ["snr_db", "channel_power", "rms", "adc_bits", "packed"])
def test_a_radio_receiver_passes_no_other_keyword_on_to_its_receiver(keyword):
    with pytest.raises(TypeError, match=rf"radio_receiver\(\) got an unexpected .* '{keyword}'"):
        ob.radio_receiver(ob.frame_format(2), 8, **{keyword: 1})
