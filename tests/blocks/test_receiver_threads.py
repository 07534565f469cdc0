# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that work on several frames at once give what they give with one thread."""

import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.streams import Sink, run, run_into, source, tag
from support.waiting import wait_until

ANTENNAS, FRAMES = 24, 13
FLAT = ob.frame_format(3, 12, 70, modulation="16qam")
OFDM = ob.frame_format(3, 6, 4, waveform="ofdm", fft_size=32, subcarriers=21, prefix=8)
EP = {"estimator": "ep", "detector": "ep"}
RECEIVERS = [
    (FLAT, EP),
    (OFDM, {}),
    (FLAT, {"estimator": "ep-spatial", "refine": 1}),
    (OFDM, EP | {"refine": 1}),
    (FLAT, {"estimator": "perfect", "detector": "ml"}),
    (FLAT, EP | {"adc_bits": 3, "agc": "frame"}),
    (FLAT, {"estimator": "map", "detector": "bmmse", "refine": 2}),
    (OFDM, {"estimator": "blmmse", "detector": "bmmse", "adc_bits": None}),
]


def received(format):
    """Samples and their tags. One frame is cut short by a gap, and the last by the end."""
    model = {"taps": 4} if format is OFDM else {"model": "local_scattering"}
    sink = run(ob.user_source(format, frames=FRAMES), ob.channel(format, ANTENNAS, 5, **model))
    length = format.frame_items()
    tags = [t for t in sink.block.tags() if t.offset != 5 * length]
    tags += [tag(5 * length - 9, "frame_start", 77), tag(3 * length - 2, "mine", 1)]
    return sink.items[: -length // 5], sorted(tags, key=lambda t: t.offset)


def outputs(format, options, threads, max_items=None):
    receiver = ob.receiver(format, ANTENNAS, llr=True, threads=threads, **options)
    soft, llrs = Sink(receiver), Sink(receiver, np.float32, port=1)
    items, tags = received(format)
    if options.get("estimator") == "perfect":
        tags = [t for t in tags if t.offset % format.frame_items() == 0]
        items = items[: 5 * format.frame_items()]
    chain = source(items, tags), receiver, soft.block
    run_into(*chain, max_items=max_items, also=[((receiver, 1), llrs.block)])
    written = [(t.offset, str(t.key), pmt.serialize_str(t.value)) for t in soft.block.tags()]
    return soft.items.tobytes(), llrs.items.tobytes(), written, receiver.frames_unsettled()


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(("format", "options"), RECEIVERS)
def test_symbols_llrs_and_tags_do_not_depend_on_the_threads(format, options):
    expected = outputs(format, options, 1)
    assert len(expected[0]) >= 5 * format.data_vectors() * format.users() * 8
    for threads in (2, 7, None):
        assert outputs(format, options, threads) == expected


class Pause(gr.sync_block):
    """A source that gives its items and then none, without ending."""

    def __init__(self, items):
        super().__init__("pause", None, [(np.complex64, (items.shape[1],))])
        self.rest = items

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), len(self.rest))
        outputs[0][:count], self.rest = self.rest[:count], self.rest[count:]
        return count


def threads_of_process():
    return set(os.listdir("/proc/self/task"))


@pytest.mark.parametrize("threads", [1, 3, None])
def test_a_pause_holds_no_frame_back_and_the_threads_end_with_the_run(threads):
    items = run(ob.user_source(FLAT, frames=FRAMES), ob.channel(FLAT, ANTENNAS, 5)).items
    graph, sink, pause = gr.top_block(), blocks.null_sink(8 * FLAT.users()), Pause(items)
    graph.connect(pause, ob.receiver(FLAT, ANTENNAS, threads=threads, **EP), sink)
    before = threads_of_process()
    graph.start()
    wait_until(lambda: sink.nitems_read(0) == FRAMES * FLAT.data_vectors())
    started = threads_of_process() - before
    graph.stop()
    graph.wait()
    of_blocks = 4  # The source, the receiver's ADC and detector, and the sink.
    most = (threads or len(os.sched_getaffinity(0))) * (threads != 1)
    assert (threads == 3) <= len(started) - of_blocks <= most
    wait_until(lambda: not started & threads_of_process())


def test_a_function_of_your_own_gets_the_frames_in_order(capfd):
    seen = []

    def detector(y, h, noise_variance):
        seen.append(y[0].copy())
        return y @ h.conj()

    sent = run(ob.user_source(FLAT, frames=FRAMES), ob.channel(FLAT, ANTENNAS, 5)).items
    run(source(sent), ob.receiver(FLAT, ANTENNAS, detector=detector, threads=4))
    assert np.array_equal(seen, ob.sign(sent[FLAT.pilots() :: FLAT.frame_items()]))
    assert "threads has no effect here" in "".join(capfd.readouterr())


def test_a_receiver_that_holds_no_frame_says_that_threads_have_no_effect(capfd):
    ob.receiver(FLAT, ANTENNAS, threads=1)
    ob.receiver(FLAT, ANTENNAS, threads=2, refine=1)
    assert capfd.readouterr() == ("", "")
    ob.receiver(FLAT, ANTENNAS, threads=2)
    assert "threads has no effect here" in "".join(capfd.readouterr())


@pytest.mark.parametrize("block", [ob.receiver, ob.iterative_receiver, ob.radio_receiver])
@pytest.mark.parametrize("threads", [0, -1, 10**6])
def test_an_impossible_number_of_threads_is_refused(block, threads):
    with pytest.raises(ValueError, match="threads"):
        block(ob.frame_format(2, 64, pilot_kind="fixed"), ANTENNAS, threads=threads)


def test_receive_gives_the_same_result_with_any_threads(tmp_path):
    ob.record(tmp_path / "air", waveform="ofdm", users=2, antennas=8, snr_db=5, frames=8)
    one, three = (ob.receive(tmp_path / "air", threads=n, **EP) for n in (1, 3))
    assert one == three and one["symbol_errors"] > 0
