# SPDX-License-Identifier: GPL-3.0-or-later
"""Statistics that a user's function returns, and those that are measured for a bare estimate."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._simulation.runner import link as runner_link

from support import numpy_model
from support.methods import Tensor, least_squares, pinv
from support.streams import run

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:pilots has no effect"
)
FLAT = {"antennas": 32, "users": 4, "pilots": 8, "snr_db": 5, "data": 60, "frames": 20}
OFDM = FLAT | {"waveform": "ofdm", "fft_size": 16, "taps": 4, "data": 4, "frames": 10}
QAM = {"modulation": "16qam"}


def snr_of(info):
    return -10 * np.log10(info.noise_variance)


def copy_of_estimator(method, wideband=True, return_info=True):
    def estimator(y, pilot_symbols, info):
        options = {"adc_bits": info.adc_bits, "format": info.format if wideband else None}
        return ob.estimate_channel(
            y, pilot_symbols, method, snr_of(info), return_info=return_info, **options
        )

    estimator.wideband = wideband
    return estimator


def copy_of_detector(method, parts, wideband=True):
    def detector(y, h, info):
        options = {"adc_bits": info.adc_bits, "format": info.format if wideband else None}
        options |= {"return_variances": True, "return_llrs": True}
        result = ob.detect(y, h, method, snr_of(info), info.format.modulation(), **options)
        return tuple(map(Tensor, result[:parts]))

    detector.wideband = wideband
    return detector


def genie_for(link, more=lambda h: h):
    channels = [frame.channel for frame in ob.frames(**link)]

    def genie(y, pilot_symbols, info):
        h = channels[info.frame]
        return more(h if info.subcarrier is None else h[info.subcarrier])

    return genie


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("link", "method", "wideband"),
    [
        (FLAT | {"detector": "ep"}, "ep", True),
        (FLAT | {"detector": "bmmse", "refine": 1}, "ls", True),
        (OFDM | {"detector": "ep"}, "blmmse", True),
        (OFDM | {"detector": "bmmse", "adc_bits": 4, "pilot_kind": "random"}, "ls", True),
        (OFDM | {"detector": "bmmse", "adc_bits": None, "pilot_kind": "random"}, "ls", False),
    ],
    ids=str,
)
def test_a_copy_of_an_estimator_gets_its_score(link, method, wideband):
    copy = copy_of_estimator(method, wideband)
    built_in, custom = (ob.simulate(**link, **QAM, estimator=e) for e in (method, copy))
    assert custom["ser"] == pytest.approx(built_in["ser"], rel=1e-3 if wideband else 0.05)
    assert custom["nmse"] == pytest.approx(built_in["nmse"], rel=1e-4)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("link", "method", "parts", "wideband"),
    [
        (FLAT | {"antennas": 12, "snr_db": 0}, "ml", 3, True),
        (FLAT | QAM, "bmmse", 3, True),
        (FLAT | QAM, "bmmse", 2, True),
        (OFDM | QAM | {"antennas": 24}, "ep", 3, True),
        (OFDM | QAM | {"waveform": "dft-ofdm"}, "zf", 3, True),
        (OFDM | {"antennas": 4, "adc_bits": None}, "zf", 2, False),
    ],
    ids=str,
)
def test_a_copy_of_a_detector_gets_its_score(link, method, parts, wideband):
    link = link | {"estimator": "perfect", "code": "conv-3/4"}
    copy = copy_of_detector(method, parts, wideband)
    built_in, custom = (ob.simulate(**link, detector=d) for d in (method, copy))
    assert custom["symbol_errors"] == built_in["symbol_errors"]
    assert built_in["block_errors"] > 5
    tolerance = 0 if parts == 3 else 3
    assert custom["block_errors"] == pytest.approx(built_in["block_errors"], abs=tolerance)


@pytest.mark.parametrize("link", [FLAT, FLAT | {"refine": 1}, OFDM | {"refine": 1}], ids=str)
def test_what_a_detector_returns_is_used_as_it_is(link):
    def inverted(y, h, info):
        soft = pinv(y, h, info)
        return soft, 1.0, -np.stack([soft.imag, soft.real], -1)

    def too_large(y, h, info):
        return 100 * pinv(y, h, info), 1.0

    result = ob.simulate(**link, code="conv-1/2", detector=inverted)
    assert result["ber"] < 0.05 and result["coded_ber"] > 0.95
    assert ob.simulate(**link, **QAM, detector=too_large)["ser"] > 0.7  # Only corners are right.


@pytest.mark.filterwarnings("ignore:.*only if that detector is linear")
def test_llrs_of_subcarriers_that_are_still_spread_are_refused():
    def detector(y, h, info):
        return pinv(y, h, info), 1, np.ones((len(y), 4, 2))

    with pytest.raises(RuntimeError, match=r"return \(soft, variances\)"):
        ob.simulate(**OFDM | {"waveform": "dft-ofdm"}, code="conv-1/2", detector=detector)


@pytest.mark.parametrize("link", [FLAT, OFDM], ids=["flat", "ofdm"])
@pytest.mark.parametrize(("given", "mean"), [(0.25, 0.25), ([0.1, 0.2, 0.3, 0.6], 0.3)])
def test_an_error_variance_reaches_the_detector(link, given, mean):
    captured = []

    def capture(y, h, info):
        captured.append((abs(h).mean(), info.error_variance))
        return pinv(y, h, info)

    link = link | {"frames": 2}
    ob.simulate(**link, estimator=lambda *_: (np.full((32, 4), 3j), given), detector=capture)
    assert np.allclose(captured, (3, mean))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("link", [FLAT, OFDM], ids=["flat", "ofdm"])
@pytest.mark.parametrize(
    ("more", "nmse"), [(lambda h: h, 0), (lambda h: (h, 0), 0), (lambda h: h * [1, 1, 3, 3], 2)]
)
def test_the_true_channel_scores_as_perfect(link, more, nmse):
    link = link | QAM | {"detector": "ep"}
    perfect, custom = (ob.simulate(**link, estimator=e) for e in ("perfect", genie_for(link, more)))
    assert custom["symbol_errors"] == pytest.approx(perfect["symbol_errors"], abs=2)
    assert custom["nmse"] == pytest.approx(nmse, rel=0.1, abs=1e-9)


@pytest.mark.parametrize(("pilots", "snr_db"), [(20, -20), (4, 10)])
def test_the_nmse_of_a_bare_estimate_is_that_of_the_matrix(pilots, snr_db):
    link = FLAT | {"pilots": pilots, "snr_db": snr_db, "pilot_kind": "dft"}
    frames = list(ob.frames(**link))
    errors = [least_squares(f.pilot_samples, f.pilot_symbols, None) - f.channel for f in frames]
    expected = np.linalg.norm(errors) ** 2 / np.linalg.norm([f.channel for f in frames]) ** 2
    assert ob.simulate(**link, estimator=least_squares)["nmse"] == pytest.approx(expected)
    bare = copy_of_estimator("blmmse", return_info=False)
    built_in, custom = (ob.simulate(**link, estimator=e)["nmse"] for e in ("blmmse", bare))
    assert custom == pytest.approx(built_in, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("link", [FLAT, FLAT | {"refine": 1, "code": "conv-3/4"}, OFDM], ids=str)
def test_the_measurement_does_not_depend_on_batches(link):
    link = link | QAM | {"frames": 70, "detector": "bmmse", "estimator": least_squares}
    (point,), whole = ob.sweep(**link, workers=2), ob.simulate(**link)
    for count in ("symbol_errors", "block_errors"):
        assert point[count] == whole[count]


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (lambda h: (h, 1, 1), "returned 3 values"),
        (lambda h: (h, np.nan), "error_variance with NaN"),
        (lambda h: (h, 1j), "must give real numbers"),
        (lambda h: (h, {"gain": 0}), "gain of 0"),
        (lambda h: (h, {"user_powers": [1, 2]}), r"user_powers.*shaped \(2,\)"),
        (lambda h: (h, {"error_covariance": np.eye(3)}), r"error_covariance.*\(4, 4\)"),
    ],
)
def test_wrong_statistics_of_an_estimate_are_refused(result, reason):
    with pytest.raises(ValueError, match=f"frame 0, your estimator <lambda> .*{reason}"):
        ob.simulate(**FLAT, estimator=lambda *given: result(least_squares(*given)))


@pytest.mark.parametrize("shape", [{"data": 50}, {"data": 2, "waveform": "ofdm", "fft_size": 16}])
def test_a_flowgraph_logs_its_fallback_once(shape, capfd):
    format = ob.frame_format(4, 8, modulation="16qam", **shape)

    def soft_symbols(estimator):
        receiver = ob.receiver(format, 32, estimator=estimator, detector="bmmse", snr_db=5)
        return run(ob.user_source(format, frames=3), ob.channel(format, 32, 5), receiver).items

    assert np.allclose(
        soft_symbols(lambda *a: 5 * least_squares(*a)), soft_symbols("ls"), atol=0.01
    )
    assert "".join(capfd.readouterr()).count("fallback") == 1
    soft_symbols(lambda *given: (least_squares(*given), 0.1))
    ob.simulate(**FLAT, estimator=least_squares)
    assert "fallback" not in "".join(capfd.readouterr())


def test_simulate_calls_an_estimator_once_a_frame_across_batches(monkeypatch):
    monkeypatch.setattr(runner_link, "max_batch_frames", lambda scenario: 7)
    calls = []

    def estimator(y, pilot_symbols, info):
        calls.append(info.frame)
        return least_squares(y, pilot_symbols, info)

    split = ob.simulate(**FLAT, **QAM, estimator=estimator)
    assert calls == list(range(20))
    monkeypatch.undo()
    assert split["ser"] == ob.simulate(**FLAT, **QAM, estimator=estimator)["ser"]


def test_an_estimator_whose_first_frames_are_not_typical_gets_a_warning():
    estimates = []

    def running_mean(*given):
        estimates.append(least_squares(*given))
        return np.mean(estimates, 0)

    link = FLAT | {
        "channel": numpy_model.gaussian(np.random.default_rng(0), 32, 4),
        "adc_bits": None,
    }
    with pytest.warns(UserWarning, match="unlike that on later ones"):
        ob.simulate(**link | {"frames": 64}, estimator=running_mean)
    ob.simulate(**link | {"frames": 200, "pilots": 4}, estimator=least_squares)
