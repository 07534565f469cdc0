# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's functions get the frames of the built-in methods, and a fair score."""

import functools
import traceback

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.methods import least_squares, matched, pinv

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
SMALL = {"antennas": 16, "users": 2, "snr_db": 0, "data": 40, "frames": 5, "seed": 3}


def errors(**scenario):
    return ob.simulate(**scenario)["symbol_errors"]


@pytest.mark.parametrize("modulation", ["qpsk", "8psk", "16qam", "64qam"])
@pytest.mark.parametrize("estimator", ["ls", "perfect", "map", "blmmse", "ep"])
def test_the_pseudo_inverse_scores_as_zf(estimator, modulation):
    link = {"antennas": 48, "users": 4, "snr_db": 0, "data": 300, "frames": 15}
    link |= {"estimator": estimator, "modulation": modulation}
    assert errors(**link, detector=pinv) == pytest.approx(errors(**link), rel=0.02)


@pytest.mark.parametrize(
    "link",
    [
        {"data": 1, "frames": 400},
        {"data": 6, "frames": 100},
        {"data": 2500, "frames": 3},
        {"users": 1, "snr_db": 20},
        {"pilots": 4},
        {"pilot_kind": "hadamard", "dither": 0.5},
        {"gains_db": [10, 0, -10, -20]},
        {"adc_bits": 3, "snr_db": -3},
        {"adc_bits": None, "snr_db": -5},
        {"channel": "local_scattering", "doppler": 1e-4},
        {"receiver_snr_db": "estimated", "refine": 1},
    ],
    ids=str,
)
def test_custom_zf_and_mrc_score_as_the_built_in_ones_on_any_link(link):
    link = {"antennas": 48, "users": 4, "snr_db": 5, "data": 200, "frames": 15} | link
    for custom, name in ((pinv, "zf"), (matched, "mrc")):
        expected = errors(**link, modulation="16qam", detector=name)
        assert errors(**link, modulation="16qam", detector=custom) == pytest.approx(
            expected, rel=0.03
        )


def test_a_custom_bussgang_mmse_scores_as_bmmse():
    def arcsine_mmse(y, h, info):
        covariance = h @ h.conj().T + info.noise_variance * np.eye(len(h))
        scales = np.diag(covariance).real ** -0.5
        rho = covariance * np.outer(scales, scales)
        law = np.arcsin(rho.real.clip(-1, 1)) + 1j * np.arcsin(rho.imag)
        return y @ np.linalg.solve(law, scales[:, None] * h).conj()

    link = {"antennas": 64, "users": 4, "snr_db": 5, "modulation": "16qam", "frames": 30}
    link |= {"estimator": "perfect", "data": 200}
    expected = errors(**link, detector="bmmse")
    assert errors(**link, detector=arcsine_mmse) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("scale", "decides"), [(1, False), (1, True), (0.3, False), (5, True)])
def test_a_nonlinear_detector_loses_nothing(scale, decides):
    def custom_ep(y, h, info):
        soft = ob.detect(y, h, "ep", -10 * np.log10(info.noise_variance), "16qam")
        return scale * (
            info.points[abs(soft[..., None] - info.points).argmin(-1)] if decides else soft
        )

    link = {"antennas": 64, "users": 6, "snr_db": 5, "modulation": "16qam", "frames": 10}
    link |= {"estimator": "perfect", "data": 400}
    assert errors(**link, detector=custom_ep) == pytest.approx(
        errors(**link, detector="ep"), rel=0.05
    )


def test_without_rescale_the_output_is_scored_unchanged():
    def raw(y, h, info):
        return pinv(y, h, info)

    raw.rescale = False
    link = SMALL | {"estimator": "perfect", "modulation": "16qam", "antennas": 64}
    points, wrong = ob.frame_format(2, modulation="16qam").points(), 0
    for _, labels, h, y in ob.frames(**link):
        wrong += np.sum(abs(raw(y, h, None)[..., None] - points).argmin(-1) != labels)
    assert errors(**link, detector=raw) == wrong > 2 * errors(**link, detector=pinv)


@pytest.mark.parametrize("detector", ["zf", "bmmse", "ep", pinv])
@pytest.mark.parametrize("refine", [0, 1])
def test_least_squares_scores_as_ls(detector, refine):
    link = SMALL | {"antennas": 64, "modulation": "16qam", "detector": detector, "refine": refine}
    assert errors(**link, estimator=least_squares) == pytest.approx(errors(**link), rel=0.1)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("detector", ["zf", "bmmse", "ep"])
@pytest.mark.parametrize("scale", [1e-3, 30])
def test_the_scale_of_a_bare_estimate_does_not_change_its_errors(detector, scale):
    link = {"antennas": 64, "users": 2, "snr_db": 20, "modulation": "16qam", "data": 200}
    link |= {"frames": 20, "detector": detector}
    custom = errors(**link, estimator=lambda *given: scale * least_squares(*given))
    assert custom == pytest.approx(errors(**link, estimator=least_squares), rel=0.01)


@pytest.mark.parametrize("method", ["blmmse", "ep"])
@pytest.mark.parametrize(
    "link", [{}, {"pilot_kind": "dft"}, {"pilots": 3}, {"users": 1, "pilots": 2}], ids=str
)
def test_an_estimate_at_the_true_scale_keeps_its_nmse_and_any_scale_its_errors(method, link):
    def equivalent(y, pilot_symbols, info, scale=1):
        return scale * ob.estimate_channel(y, pilot_symbols, method, -3)

    link = {"antennas": 64, "users": 4, "snr_db": -3, "data": 200, "frames": 20} | link
    link |= {"modulation": "16qam", "detector": "bmmse"}
    built_in, custom = (ob.simulate(**link, estimator=e) for e in (method, equivalent))
    assert custom["nmse"] == pytest.approx(built_in["nmse"], rel=1e-3)
    for count in (
        custom["symbol_errors"],
        errors(**link, estimator=functools.partial(equivalent, scale=9)),
    ):
        assert count == pytest.approx(built_in["symbol_errors"], rel=0.05)


@pytest.mark.parametrize(
    "link", [{}, {"adc_bits": 2}, {"adc_bits": None}, {"dither": 1}, {"code": "conv-2/3"}], ids=str
)
def test_functions_get_the_frames_that_frames_yields(link):
    calls = []

    def estimator(y, pilot_symbols, info):
        calls.append((y, pilot_symbols, info))
        return least_squares(y, pilot_symbols, info)

    def detector(y, h, info):
        calls.append((y, h, info))
        return pinv(y, h, info)

    result = ob.simulate(**SMALL, **link, estimator=estimator, detector=detector)
    frames = list(ob.frames(**SMALL, **link))
    assert (result["estimator"], result["scenario"]["detector"]) == ("estimator", "detector")
    wrong = 0
    for frame, of_pilots, (y, h, info) in zip(frames, calls[::2], calls[1::2], strict=True):
        assert np.array_equal(y, frame.samples) and y.shape == (40, 16)
        for samples, symbols in (of_pilots[:2], (info.pilot_samples, info["pilot_symbols"])):
            assert np.array_equal(samples, frame.pilot_samples)
            assert np.array_equal(symbols, frame.pilot_symbols)
        assert info.frame == of_pilots[2].frame == frame.number
        assert info.noise_variance == pytest.approx(1 + link.get("dither", 0))
        assert info.adc_bits == link.get("adc_bits", 1)
        wrong += np.sum(numpy_model.sign(pinv(y, h, info)) != numpy_model.sign(frame.symbols))
    assert wrong == result["symbol_errors"] == errors(**SMALL, **link)


def test_frames_follow_the_model_across_batches():
    link = {"antennas": 200, "users": 2, "data": 4000, "adc_bits": None, "snr_db": 20, "frames": 12}
    frames = list(ob.frames(**link))
    assert [frame.number for frame in frames] == list(range(12))
    for symbols, _, h, y in frames:
        assert np.mean(abs(y - symbols @ h.T) ** 2) == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize("estimator", ["ls", "blmmse", least_squares])
def test_h_is_at_the_true_scale_and_its_error_as_stated(estimator):
    link = {"antennas": 64, "users": 8, "snr_db": -5, "data": 10, "frames": 30, "pilot_kind": "dft"}
    captured = []

    def capture(y, h, info):
        captured.append((h, info.error_variance))
        return pinv(y, h, info)

    ob.simulate(**link, estimator=estimator, detector=capture)
    estimates, stated = map(np.array, zip(*captured, strict=True))
    truth = np.array([frame.channel for frame in ob.frames(**link)])
    assert np.vdot(estimates, truth) / np.vdot(estimates, estimates) == pytest.approx(1, abs=0.05)
    assert np.mean(abs(estimates - truth) ** 2) == pytest.approx(stated.mean(), rel=0.15)


def test_an_estimated_snr_does_not_leak_the_true_one():
    noises = set()

    def capture(y, h, info):
        noises.add(info.noise_variance)
        return pinv(y, h, info)

    ob.simulate(**SMALL, receiver_snr_db="estimated", detector=capture)
    assert len(noises) == SMALL["frames"]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (lambda y: y[:, :2].T, r"shape \(2, 40\).*shaped \(40, 2\)"),
        (lambda y: y[:, 0], r"shape \(40,\)"),
        (lambda y: None, "returned None"),
        (lambda y: np.zeros((40, 2), int), "array of int64"),
        (lambda y: (y[:, :2], 1, 1, 1), "returned 4 values"),
        (lambda y: (y[:, :2], -1.0), "variances with NaN or a negative"),
        (lambda y: (y[:, :2], None), "variances as None"),
        (lambda y: (y[:, :2], np.ones(3)), r"variances shaped \(3,\)"),
        (lambda y: (y[:, :2], np.ones((40, 2, 2))), "LLRs second"),
        (lambda y: (y[:, :2], 1, np.ones((40, 4))), r"llrs shaped \(40, 4\).*\(40, 2, 2\)"),
        (lambda y: "done", "returned str"),
        (lambda y: y[:, :2] * np.nan, "NaN"),
    ],
)
def test_a_wrong_result_is_refused(result, reason):
    for run in (ob.simulate, functools.partial(ob.sweep, workers=1)):
        with pytest.raises(ValueError, match=f"frame 0, your detector <lambda> .*{reason}"):
            run(**SMALL, detector=lambda y, h, info: result(y))


def test_a_wrong_function_is_refused():
    with pytest.raises(ValueError, match=r"shaped \(16, 2\), that is \(antennas, users\)"):
        ob.simulate(**SMALL, estimator=lambda y, x, info: least_squares(y, x, info).T)
    with pytest.raises(ValueError, match="must take 3 arguments"):
        ob.simulate(**SMALL, detector=lambda y, h: y)
    with pytest.raises(ValueError, match="two detectors are named <lambda>"):
        ob.sweep(**SMALL, detector=[lambda y, h, info: y, lambda y, h, info: h])


@pytest.mark.parametrize("role", ["estimator", "detector"])
@pytest.mark.parametrize("run", [ob.simulate, ob.sweep])
def test_an_exception_keeps_its_type_and_traceback(run, role, capfd):
    def faulty(y, h, info):
        return {}["the cause"]

    with pytest.raises(KeyError) as caught:
        run(**SMALL, **{role: faulty})
    assert 'return {}["the cause"]' in "".join(traceback.format_exception(caught.value))
    assert capfd.readouterr() == ("", "")


def test_names_tell_functions_apart():
    def zf(y, h, info, scale=1):
        return scale * pinv(y, h, info)

    results = ob.sweep(**SMALL, detector=["zf", zf, functools.partial(zf, scale=2)], workers=2)
    assert [result["detector"] for result in results] == ["zf", "zf (own)", "zf(scale=2)"]
    assert len({result["symbol_errors"] for result in results}) == 1


def test_a_function_may_itself_run_a_link():
    def genie(y, h, info):
        return list(ob.frames(**SMALL))[info.frame].symbols

    assert errors(**SMALL, detector=genie) == 0
