# SPDX-License-Identifier: GPL-3.0-or-later
"""The error_rate_curve block in flowgraphs that are written by hand."""

import csv
import math
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from scipy.special import erfc

from support.curves import assert_is_simulated
from support.waiting import wait_until

SIZES = {"users": 2, "pilots": 16, "data": 2000, "pilot_kind": "random"}
FORMAT = ob.frame_format(**SIZES)
LINK = SIZES | {"antennas": 8}
ESTIMATED = LINK | {"receiver_snr_db": "estimated"}
PERFECT_MRC = {"estimator": "perfect", "detector": "mrc"}


class Bench:
    """A channel with one receiver for each dictionary of settings. `known` ones follow the SNR."""

    def __init__(self, snrs, receivers=({},), format=FORMAT, *, known=False, before=(), **options):
        frames, channel = options.pop("frames", None), options.pop("channel", {})
        self.channel = ob.channel(format, 8, 30, **channel)
        given = {"snr_db": 30} if known else {}
        self.receivers = [ob.receiver(format, 8, **given, **one) for one in receivers]
        set_snr = options.pop("set_snr", [self.channel, *self.receivers * known])
        self.curve = ob.error_rate_curve(format, snrs, set_snr, receivers=len(receivers), **options)
        self.graph = gr.top_block()
        chain = [ob.transmitter(format, frames=frames), self.channel, *before]
        self.graph.connect(*chain)
        for port, receiver in enumerate(self.receivers):
            self.graph.connect(chain[-1], receiver, (self.curve, port))

    def run(self):
        self.graph.run()
        return self.curve.points()


class Turnstile(gr.sync_block):
    """Passes the samples of so many frames, and more after `release()`."""

    def __init__(self, frames):
        super().__init__("turnstile", [(np.complex64, 8)], [(np.complex64, 8)])
        self._limit, self._released = frames * FORMAT.frame_items(), threading.Event()

    def release(self):
        self._released.set()

    def work(self, inputs, outputs):
        count = len(outputs[0])
        if not self._released.is_set() and not (
            count := min(count, self._limit - self.nitems_written(0))
        ):
            self._released.wait(0.01)
        outputs[0][:count] = inputs[0][:count]
        return count


def paused_after_one_point(**options):
    """A running bench. The first point ends with frame 69, and the second starts with frame 106."""
    turnstile = Turnstile(120)
    bench = Bench([-10, -5, 0], before=[turnstile], **options)
    bench.turnstile = turnstile
    bench.graph.start()
    wait_until(lambda: bench.curve._measurement._inputs[0].seen == 120)
    assert len(bench.curve.points()) == 1
    return bench


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


OFDM = {"waveform": "ofdm", "fft_size": 64, "subcarriers": 48, "prefix": 8, "data": 40, "pilots": 4}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("frame", "channel", "receivers"),
    [
        ({"modulation": "16qam"}, {}, [{"adc_bits": 3, "detector": "bmmse"}, {"detector": "mrc"}]),
        ({"users": 1}, {}, [{"estimator": "blmmse"}]),
        (OFDM | {"pilot_kind": "dft"}, {"taps": 3}, [{}]),
        ({}, {"doppler": 1e-5}, [{"refine": 1}]),
        ({"data": 500}, {}, [{"estimator": "ep", "detector": "ep"}, {"detector": "mrc"}]),
        ({"data": 40000}, {}, [{}]),
    ],
)
def test_each_point_has_the_errors_of_a_simulation_of_its_frames(frame, channel, receivers):
    format = ob.frame_format(**SIZES | frame)
    bench = Bench([-3, -12], receivers, format, known=True, channel=channel, max_frames=40)
    points = bench.run()
    assert [point["snr_db"] for point in points] == [-12, -3] * len(receivers)
    for number, point in enumerate(points):
        expected = assert_is_simulated(point, **LINK | frame | channel | receivers[number // 2])
        assert point["ber_interval"] == pytest.approx(expected["ber_interval"])
    assert bench.curve.is_complete() and not bench.curve.fault()


@pytest.mark.slow
def test_the_points_agree_with_a_sweep():
    snrs, receivers = [-10, -5], [PERFECT_MRC, {"estimator": "perfect", "detector": "zf"}]
    points = Bench(snrs, receivers, links=receivers, precision=0.02, min_errors=None).run()
    link = {"antennas": 8, "users": 2, "data": 2000, "estimator": "perfect"}
    swept = ob.sweep(**link, snr_db=snrs, detector=["mrc", "zf"], precision=0.02, workers=1)
    for ours, theirs in zip(points, swept, strict=True):
        (low, high), (their_low, their_high) = ours["ser_interval"], theirs["ser_interval"]
        assert low < their_high and their_low < high and high - low <= 0.04 * ours["ser"]
        assert ours["theory_ser"] == pytest.approx(theirs["theory_ser"], rel=0.1)


def test_the_counts_depend_on_the_seed_alone_and_a_second_run_starts_afresh(capfd):
    bench = Bench(np.array([0, -10, 0.0]), [{}, {"detector": "mrc"}])
    first = bench.run()
    bench.graph.run(97)  # Small pieces change all timing.
    assert len(first) == 4 and bench.curve.points() == first
    assert "buffer" not in "".join(capfd.readouterr())


def test_a_point_runs_until_it_has_enough_errors_or_says_that_it_has_not(capsys):
    format = ob.frame_format(1, 16, 2000)
    low, middle, high = Bench([-20, 0, 40], format=format, min_errors=10000, max_frames=300).run()
    assert low["frames"] == 32 and low["enough_errors"]
    assert 32 < middle["frames"] < 300 and middle["symbol_errors"] >= 10000
    assert (high["frames"], high["enough_errors"]) == (300, False)
    printed = capsys.readouterr().out
    assert "\n40 * " in printed and "\n0 * " not in printed and "limit of 300 frames" in printed


def test_the_closed_form_is_given_only_where_it_applies():
    receivers = [PERFECT_MRC, {"detector": "mrc"}, PERFECT_MRC | {"adc_bits": None}, PERFECT_MRC]
    bench = Bench([-10], receivers, links=[*receivers[:3], {}])
    first, *others = bench.run()
    assert [(point["theory_ser"], point["theory_ber"]) for point in others] == [(None, None)] * 3
    channels = [bench.channel.matrix(first["first_frame"] + n) for n in range(first["frames"])]
    mean, variance = ob.theory.soft_estimate_law(channels, -10)
    assert first["theory_ser"] == pytest.approx(ob.theory.ser(channels, -10).mean())
    assert first["theory_ber"] == pytest.approx(
        np.mean(erfc(np.array([mean.real, mean.imag]) / np.sqrt(variance))) / 2
    )
    assert first["ber"] == pytest.approx(first["theory_ber"], rel=0.05)
    assert [point["label"] for point in (first, *others)] == [
        "Perfect CSI + MRC",
        "MRC",
        "Perfect CSI + MRC, no quantizer",
        "Receiver 4",
    ]


@pytest.mark.slow
def test_dither_counts_as_noise_only_if_it_is_given():
    def bench(**options):
        return Bench([-5], before=[ob.sign_quantizer(8, packed=False, dither=0.5)], **options)

    (point,) = bench(links={"dither": 0.5}).run()
    assert_is_simulated(point, **ESTIMATED, dither=0.5)
    assert (unaware := bench()).run() == [] and "dither" in unaware.curve.fault()


def test_links_may_name_one_method_and_use_any_letter_case():
    links = [{"estimator": "perfect"}, {"estimator": "Perfect", "detector": "MRC"}]
    one, both = Bench([-10], [PERFECT_MRC] * 2, links=links).run()
    assert (one["label"], both["label"]) == ("Perfect CSI", "Perfect CSI + MRC")
    assert both["theory_ber"] and not one["theory_ber"]


def test_links_may_give_the_pilots():
    (point,) = Bench([-10], links={"pilots": 128, "pilot_kind": "dft"}).run()
    assert (point["pilots"], point["pilot_kind"], point["data"]) == (128, "dft", 2000)


def test_plot_draws_the_file_with_its_labels_intervals_and_closed_form(tmp_path):
    labels = ["=1+1", "$x", "$x", '#1, "Mean"', "Mean"]
    receivers = [PERFECT_MRC, *[{"detector": "zf"}] * 4]
    path = tmp_path / "curve.csv"
    points = Bench([-10], receivers, labels=labels, links=receivers, file=path).run()
    assert rows_of(path)[0]["label"] == "'=1+1"
    axes = ob.plot(path, y="ber", theory=True, out=tmp_path / "curve.png").axes[0]
    drawn = {line.get_label(): line.get_ydata()[0] for line in axes.lines}
    shown = ["=1+1", r"\$x (input 1)", r"\$x (input 2)", *labels[3:]]
    assert [drawn.pop(label) for label in shown] == [point["ber"] for point in points]
    assert list(drawn.values()) == [points[0]["theory_ber"]]
    bars = [list(bar.get_segments()[0][:, 1]) for bar in axes.collections]
    assert bars == [point["ber_interval"] for point in points]


def test_plot_draws_a_point_without_errors_as_a_bound(tmp_path):
    path = tmp_path / "curve.csv"
    _, point = Bench([-10, 60], [{"adc_bits": None}], max_frames=8, file=path).run()
    (bound,) = (line for line in ob.plot(path).axes[0].lines if line.get_marker() == "v")
    assert point["ser"] == 0 and bound.get_xydata().tolist() == [[60, point["ser_interval"][1]]]


def test_a_transmitter_that_ends_early_leaves_the_finished_points(tmp_path, capsys):
    path = tmp_path / "curve.csv"
    bench = Bench([-10, -5, 0], [{}, {"detector": "mrc"}], frames=150, file=path)
    assert [point["snr_db"] for point in bench.run()] == [-10, -5] * 2
    assert [row["curve_complete"] for row in rows_of(path)] == ["False"] * 4
    assert "incomplete, with 2 of 3 SNRs: its input ended" in capsys.readouterr().out
    assert not bench.curve.is_complete() and "incomplete" in bench.curve._failure()
    with pytest.warns(UserWarning, match="incomplete"):
        ob.plot(path)


@pytest.mark.slow
def test_a_stopped_flowgraph_leaves_the_finished_points(tmp_path):
    bench = paused_after_one_point(file=tmp_path / "curve.csv")
    bench.graph.stop()
    bench.graph.wait()
    assert len(rows_of(tmp_path / "curve.csv")) == 1
    assert "1 of 3 SNRs: the flowgraph was stopped" in "".join(bench.curve._summary())


def test_lock_and_marks_of_changed_settings_change_nothing():
    bench = paused_after_one_point()
    bench.graph.lock()
    bench.graph.unlock()
    bench.channel._mark()
    bench.turnstile.release()
    bench.graph.wait()
    assert bench.curve.points() == Bench([-10, -5, 0]).run()


@pytest.mark.slow
def test_a_restart_forgets_the_earlier_detector():
    bench = paused_after_one_point()
    bench.receivers[0].set_detector("mrc")
    bench.curve.restart()
    bench.turnstile.release()
    bench.graph.wait()
    assert bench.curve.is_complete()
    for point in bench.curve.points():
        assert_is_simulated(point, **ESTIMATED, detector="mrc")


@pytest.mark.slow
def test_an_snr_that_something_else_changes_ends_the_run():
    turnstile = Turnstile(100)
    bench = Bench([0], before=[turnstile], min_errors=None, max_frames=1000)
    bench.graph.start()
    wait_until(lambda: bench.curve._measurement._inputs[0].seen == 100)
    bench.channel.set_snr_db(7)
    turnstile.release()
    bench.graph.wait()
    assert "changed to 7 dB" in bench.curve.fault() and bench.curve.points() == []


def test_an_snr_that_never_comes_ends_the_run():
    bench = Bench([-5], set_snr=lambda snr_db: None)
    assert bench.run() == [] and "-5 dB, but the frames on input 0 still have 30" in (
        bench.curve.fault()
    )
    bench = Bench([-5], set_snr=lambda snr_db: 1 / 0)
    assert bench.run() == [] and "ZeroDivisionError" in bench.curve.fault()


def test_no_input_goes_on_after_the_error_of_another():
    measurement = Bench([-5], [{}, {}], set_snr=lambda snr_db: 1 / 0).curve._measurement
    with pytest.raises(ZeroDivisionError):
        measurement.add(1, [])
    assert measurement.is_over


@pytest.mark.slow
def test_receivers_may_have_links_of_their_own():
    channels = [ob.channel(FORMAT, antennas) for antennas in (4, 64)]
    curve, graph = ob.error_rate_curve(FORMAT, [-20, -15], channels, receivers=2), gr.top_block()
    for port, (channel, antennas) in enumerate(zip(channels, (4, 64), strict=True)):
        graph.connect(ob.transmitter(FORMAT), channel, ob.receiver(FORMAT, antennas), (curve, port))
    graph.run()
    assert [point["antennas"] for point in curve.points()] == [4, 4, 64, 64]
    for point in curve.points():
        assert_is_simulated(point, **ESTIMATED | {"antennas": point["antennas"]})


def curve_of_stream(frames, **tags):
    """Each frame is (its number, its length). Its symbols are right for user 0 only."""
    items, all_tags = [], []
    for number, length in frames:
        for key, value in {"frame_start": pmt.from_uint64(number), **tags}.items():
            all_tags.append(gr.python_to_tag((len(items), pmt.intern(key), value, pmt.PMT_F)))
        items += list(FORMAT.points()[FORMAT.data_labels(number)][:length] * [1, -1])
    curve, graph = ob.error_rate_curve(FORMAT, 0, lambda snr_db: None), gr.top_block()
    graph.connect(blocks.vector_source_c(np.ravel(items), False, 2, all_tags), curve)
    graph.run()
    return curve


def test_a_frame_that_is_cut_short_is_left_out():
    frames = [(n, 700 if n == 50 else 2000) for n in range(75)]
    (point,) = curve_of_stream(frames, channel_noise=pmt.from_double(1)).points()
    assert (point["symbols"], point["ser"], point["ber"]) == (32 * 4000, 0.5, 0.5)


def test_frames_that_cannot_be_counted_end_the_run_with_the_cause():
    assert "no tag channel_noise" in curve_of_stream([(0, 2000)]).fault()
    own = curve_of_stream([(0, 2000)], channel_noise=pmt.from_double(1), custom_data=pmt.PMT_T)
    assert "data of your own" in own.fault()
    channel, graph = ob.channel(FORMAT, 8), gr.top_block()
    chain = [blocks.null_source(2), ob.transmitter(FORMAT, source="labels"), channel]
    graph.connect(*chain, ob.receiver(FORMAT, 8), curve := ob.error_rate_curve(FORMAT, 0, channel))
    graph.run()
    assert "data of your own" in curve.fault()


def test_a_format_with_another_seed_is_named_as_a_cause(capsys):
    channel, graph = ob.channel(FORMAT, 8), gr.top_block()
    curve = ob.error_rate_curve(ob.frame_format(**SIZES, seed=1), 10, channel)
    graph.connect(ob.transmitter(FORMAT), channel, ob.receiver(FORMAT, 8), curve)
    graph.run()
    assert "seeds that differ" in capsys.readouterr().out


def test_a_file_is_replaced_only_with_overwrite(tmp_path):
    path = tmp_path / "curve.csv"
    bench = Bench([-10], file=path)
    bench.run()
    saved = path.read_text()
    bench.receivers[0].set_detector("mrc")
    assert bench.run() == [] and "exists" in bench.curve.fault()
    with pytest.raises(ValueError, match="exists"):
        Bench([-10], file=path)
    Bench([-5], file=path, overwrite=True, frames=1).run()
    assert path.read_text() == saved
    Bench([-5], file=path, overwrite=True).run()
    assert [(row["snr_db"], row["curve_complete"]) for row in rows_of(path)] == [("-5.0", "True")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"snr_db": []}, "snr_db=.* is empty"),
        ({"snr_db": [0, math.nan]}, "not a finite number"),
        ({"snr_db": [1000]}, "out of range"),
        ({"set_snr": "snr_db"}, "cannot set an SNR"),
        ({"receivers": 0}, "receivers=0"),
        ({"labels": ["a", "b"]}, "one for each receiver"),
        ({"links": {"detectr": "zf"}}, "did you mean detector"),
        ({"links": {"modulation": "qpsk"}}, "its format decides"),
        ({"min_errors": 0}, "min_errors=0"),
        ({"max_frames": None}, "max_frames=None"),
        ({"file": "missing/curve.csv"}, "cannot be written"),
        ({"file": ".", "overwrite": True}, "not a file"),
    ],
)
def test_bad_arguments_are_refused_before_the_run(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        ob.error_rate_curve(FORMAT, **{"snr_db": [0], "set_snr": print} | arguments)
