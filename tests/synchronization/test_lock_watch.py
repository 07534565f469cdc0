# SPDX-License-Identifier: GPL-3.0-or-later
"""The excerpt that a GRC flowgraph keeps of a receiver's input, and the cause found in it."""

import dataclasses

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.diagnosis.watch import air_settings, lock_watch
from gnuradio.onebitmimo._radio.link.settings import AirSettings

from support.radio import transmitted

AIR = AirSettings.of({"users": 2, "pilots": 64, "data": 200})
OFDM = AirSettings.of({"users": 2, "pilots": 4, "data": 4, "waveform": "ofdm"})


def capture(air, frames=6, **changes):
    air = dataclasses.replace(air, **changes)
    return transmitted(air.format(), frames, 4, 15, air.pulse, delay=300)


def watched(folder, format, samples, **front):
    """The graph, not yet run, and its watch."""
    samples.tofile(folder / "samples")
    source = blocks.file_source(samples.shape[1] * samples.itemsize, str(folder / "samples"))
    receiver, graph = ob.radio_receiver(format, 4, **front), gr.top_block()
    watch = lock_watch(receiver, receiver._sync, air_settings(format, 4, 0.35), 4, **front)
    graph.connect(source, receiver, blocks.null_sink(16))
    graph.source = source
    return graph, watch


def cause(folder, format, samples, stored=None, **front):
    graph, watch = watched(folder, format, samples, **front)
    graph.run()
    assert not watch.has_found_frame()
    return watch.cause(stored)


@pytest.mark.parametrize("air", [AIR, OFDM], ids=["single", "ofdm"])
def test_the_modulation_and_the_pilot_kind_are_identified_from_the_signal(tmp_path, air):
    format = dataclasses.replace(air, pilot_kind="auto").format()
    text = cause(tmp_path, format, capture(air, modulation="16qam"))
    assert f"pilot_kind=fixed (here {format.pilot_kind()}), modulation=16qam (here qpsk):" in text


@pytest.mark.parametrize("key", ["users", "pilots", "sps", "seed"])
def test_what_a_recording_declares_is_the_cause_if_it_gives_headers(tmp_path, key):
    sent = dataclasses.replace(AIR, **{key: getattr(AIR, key) + 1})
    text = cause(tmp_path, AIR.format(), capture(sent), sent.stored())
    assert f"sent with {key}={getattr(sent, key)} (here {getattr(AIR, key)}):" in text


def test_what_a_recording_declares_does_not_hide_that_it_is_silent(tmp_path):
    text = cause(tmp_path, AIR.format(), np.zeros((9000, 4), np.complex64), OFDM.stored())
    assert text.startswith("There is no signal") and "declares waveform=ofdm" in text


def test_16_bit_samples_and_a_swap_of_i_and_q_are_followed(tmp_path):
    samples = (3000 * capture(AIR).view(np.float32)).astype(np.int16)
    text = cause(tmp_path, AIR.format(), samples, sc16=True, swap_iq=True)
    assert "mirrored" in text and "leave out" in text


def test_a_receiver_with_pilots_of_its_own_is_diagnosed(tmp_path):
    own = ob.frame_format(2, data=200, pilot_symbols=AIR.format().pilot_symbols())
    assert "pilot_kind=fixed (here given)" in cause(tmp_path, own, capture(AIR))


def test_no_samples_reach_python_long_after_the_first_frame(tmp_path):
    samples = np.tile(capture(AIR, 20), (30, 1))
    graph, watch = watched(tmp_path, AIR.format(), samples)
    graph.run()
    assert watch.sync.status()["frames_found"] == 600
    # The gate's buffer of 4 MiB may be full when Python first sees the frame.
    assert watch.nitems_read(0) < 2**18 < len(samples) / 3


def test_a_second_run_is_diagnosed_afresh(tmp_path, capfd):
    graph, watch = watched(tmp_path, AIR.format(), capture(AIR))
    graph.run()
    assert watch.has_found_frame()
    np.zeros((9000, 4), np.complex64).tofile(tmp_path / "silence")
    graph.source.open(str(tmp_path / "silence"), False)
    graph.run()
    assert "never change" in watch.cause() and "copy" not in "".join(capfd.readouterr())
