# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts, intervals and mutual information of the probes, against NumPy and SciPy."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from scipy import stats

from support import numpy_model
from support.streams import Sink, matrix_tag, run_into, source, tag

FORMAT = ob.frame_format(3, 6, 40, modulation="16qam", seed=2)


def labels_of(format, frames):
    return np.vstack([format.data_labels(frame) for frame in frames])


def noisy(format, labels, snr_db):
    noise = numpy_model.gaussian(np.random.default_rng(0), *labels.shape) * 10 ** (-snr_db / 20)
    return (format.points()[labels] + noise).astype(np.complex64)


@pytest.mark.parametrize("with_reference", [False, True])
def test_counts_in_all_and_per_user_with_a_partial_last_frame(with_reference):
    labels = labels_of(FORMAT, range(6))[:-15] ^ np.uint8(5 * with_reference)
    soft, probe = noisy(FORMAT, labels, 8), ob.error_probe(FORMAT)
    run_into(source(soft), probe, also=[(source(labels), (probe, 1))] * with_reference)
    wrong = numpy_model.nearest(soft, FORMAT.points()) ^ labels
    assert (probe.frames(), probe.symbol_tally().trials, probe.bit_tally().trials) == (6, 675, 2700)
    assert probe.ser() == np.mean(wrong > 0)
    assert probe.bit_tally().errors == np.unpackbits(wrong).sum()
    for user in range(3):
        assert probe.symbol_tally(user).errors == np.count_nonzero(wrong[:, user])
        assert probe.ber(user) == np.unpackbits(wrong[:, user]).sum() / 900


@pytest.mark.parametrize("with_reference", [False, True])
def test_lost_and_broken_frames_are_not_counted_as_errors(with_reference):
    soft = FORMAT.points()[labels_of(FORMAT, [2, 3, 7])]
    soft = np.delete(soft, range(45, 60), axis=0)
    tags = [tag(0, "frame_start", 2), tag(65, "frame_start", 7)]
    probe = ob.error_probe(FORMAT)
    reference = (source(labels_of(FORMAT, range(9))), (probe, 1))
    run_into(source(soft, tags), probe, also=[reference] * with_reference)
    assert (probe.frames(), probe.frames_broken(), probe.symbol_tally().errors) == (2, 1, 0)


def test_a_reference_branch_does_not_stall_a_receiver_that_holds_long_frames():
    format = ob.frame_format(2, 10, 100_000)
    labels, probe = source(labels_of(format, [5, 6])), ob.error_probe(format)
    receiver = ob.iterative_receiver(format, 64, estimator="ls", detector="zf")
    channel = ob.channel(format, 64, 10, packed=True)
    run_into(labels, ob.framer(format), channel, receiver, probe, also=[(labels, (probe, 1))])
    assert (probe.symbol_tally().trials, probe.ser()) == (400_000, 0)


def test_a_short_reference_ends_the_run():
    probe = ob.error_probe(FORMAT)
    labels = labels_of(FORMAT, range(2))
    run_into(
        source(FORMAT.points()[labels], repeat=True),
        probe,
        also=[(source(labels[:50]), (probe, 1))],
    )
    assert (probe.symbol_tally().trials, probe.ser()) == (150, 0)


@pytest.mark.parametrize(
    ("budget", "frames"), [({"max_symbols": 1200}, 10), ({"max_errors": 1}, 1)]
)
def test_a_budget_ends_an_endless_run(budget, frames):
    probe = ob.error_probe(FORMAT, **budget)
    run_into(ob.transmitter(FORMAT), ob.channel(FORMAT, 8, 0), ob.receiver(FORMAT, 8), probe)
    assert probe.frames() == frames


def test_figures_also_come_as_messages_and_streams():
    labels = labels_of(FORMAT, range(5))
    soft, probe = noisy(FORMAT, labels, 8), ob.error_probe(FORMAT, window=2)
    ber, ser, reports = Sink(probe, np.float32), Sink(probe, np.float32), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source(soft), probe, ber.block)
    graph.connect((probe, 1), ser.block)
    graph.msg_connect(probe, "report", reports, "store")
    graph.run()
    by_frame = (numpy_model.nearest(soft, FORMAT.points()) != labels).reshape(5, -1).mean(axis=1)
    assert np.allclose(ser.items[:, 0], [by_frame[0], *(by_frame[:-1] + by_frame[1:]) / 2])
    assert np.all((ser.items / 4 <= ber.items) & (ber.items < ser.items))
    first = pmt.to_python(reports.get_message(0))
    assert (first["frames"], first["symbols"], first["ser"]) == (1, 120, by_frame[0])


def tally_of(errors, trials):
    e = np.array(errors, float)
    return ob.error_tally(
        len(e), trials * len(e), int(e.sum()), trials**2 * len(e), trials * e.sum(), e @ e
    )


def test_interval_is_students_over_frames_when_errors_are_many():
    errors = np.random.default_rng(1).poisson(np.linspace(200, 900, 60))
    expected = stats.t.interval(0.95, 59, errors.mean() / 1e4, stats.sem(errors / 1e4))
    assert tally_of(errors, 10_000).interval() == pytest.approx(expected, rel=0.005)


def test_interval_without_errors_is_an_upper_bound():
    assert tally_of([0] * 10, 1000).interval() == pytest.approx(
        (0, stats.beta.ppf(0.975, 1, 10_000))
    )


def qpsk_information(snr_db):
    """Hard and soft, in Gaussian noise."""
    snr = 10 ** (snr_db / 10)
    p = stats.norm.sf(np.sqrt(snr))
    equivocation = stats.norm.expect(lambda z: np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * z))
    return 2 - 2 * stats.entropy([p, 1 - p], base=2), 2 - 2 * equivocation / np.log(2)


@pytest.mark.parametrize("snr_db", [-20, -5, 3, 9, 40])
@pytest.mark.parametrize(("data", "tolerance"), [(100, 0.015), (1000, 0.005)])
def test_mutual_information_has_no_sample_bias(snr_db, data, tolerance):
    format = ob.frame_format(4, 0, data)
    probe = ob.information_probe(format)
    run_into(source(0.2 * noisy(format, labels_of(format, range(100_000 // data)), snr_db)), probe)
    expected = qpsk_information(snr_db)
    assert (probe.mi_hard(), probe.mi_soft()) == pytest.approx(expected, abs=tolerance)


def test_mutual_information_is_per_user_and_survives_nan():
    format = ob.frame_format(3, 0, 200)
    soft = format.points()[labels_of(format, range(20))] * np.array([1, 0, np.nan], np.float32)
    probe = ob.information_probe(format)
    run_into(source(soft), probe)
    assert [probe.mi_soft(user) for user in range(3)] == pytest.approx([2, 0, 0], abs=0.01)
    assert probe.mi_hard() == pytest.approx(2 / 3, abs=0.01)


@pytest.mark.parametrize("frames", [1, 30])
@pytest.mark.parametrize("modulation", ["qpsk", "64qam"])
@pytest.mark.parametrize(("wrong", "who"), [([], None), ([1], "user 1"), ([0, 1, 2], "all users")])
def test_an_error_rate_at_chance_level_is_warned_of_once(capfd, frames, modulation, wrong, who):
    format = ob.frame_format(3, 0, 1000, modulation=modulation)
    soft = format.points()[np.vstack([format.data_labels(frame) for frame in range(frames)])]
    soft[:, wrong] = np.roll(soft[:, wrong], 3, axis=0)
    soft[::2] *= -1  # Half of all symbols are wrong anyway.
    soft[::2, wrong] *= -1
    run_into(source(soft), ob.error_probe(format))
    logged = "".join(capfd.readouterr())
    assert logged.count("chance level") == logged.count(f"of {who} is") == (who is not None)


def test_every_probe_forgets_the_frames_up_to_a_change_of_settings():
    format = ob.frame_format(1, 0, 40)
    soft = np.ones((5 * 40, 1), np.complex64)
    tags = [tag(2 * 40 + 7, "settings_changed", True)]
    for frame in range(5):
        estimate = np.array([[3.0 if frame <= 2 else 1.5]])
        tags += [matrix_tag(40 * frame, "channel", np.ones((1, 1)))]
        tags += [matrix_tag(40 * frame, "csi", estimate)]
    probes = [make(format) for make in (ob.error_probe, ob.information_probe, ob.estimate_probe)]
    for probe in probes:
        run_into(source(soft, tags), probe)
    assert (probes[0].frames(), probes[1].frames(), probes[2].nmse()) == (2, 2, 0.25)


def test_the_interval_of_the_nmse_covers_its_exact_value():
    link = {"antennas": 4, "users": 2, "pilots": 4, "data": 16, "snr_db": 0, "frames": 20}
    link |= {"pilot_kind": "dft", "adc_bits": "none", "modulation": "gaussian"}
    low, high = np.transpose([ob.simulate(**link, seed=s)["nmse_interval"] for s in range(400)])
    assert np.mean((low < 1 / 4) & (high > 1 / 4)) == pytest.approx(0.95, abs=0.025)
    assert ob.simulate(**link | {"frames": 1})["nmse_interval"] is None


def test_the_probe_has_the_interval_of_simulate():
    format = ob.frame_format(2, 4, 16, modulation="gaussian")
    probe, receiver = ob.estimate_probe(format), ob.receiver(format, 8, snr_db=0)
    run_into(ob.user_source(format, frames=9), ob.channel(format, 8, 0), receiver, probe)
    link = {"antennas": 8, "users": 2, "pilots": 4, "data": 16, "snr_db": 0, "frames": 9}
    result = ob.simulate(**link, modulation="gaussian")
    assert probe.nmse_interval() == pytest.approx(result["nmse_interval"])
