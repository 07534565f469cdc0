# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks, and stock ones, in real flowgraphs. Sources and sinks count towards the time."""

import math
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from .numpy_peer import gaussian
from .timing import Contender, Timing, peak_megabytes

_POLL_SECONDS = 0.0005  # Shorter gives sharper edges of the timed window, and costs CPU time.
_WARM_UP_SECONDS = 0.1  # For the buffers to fill before the window starts.

_sources: list[Any] = []


def _thread_seconds() -> dict[str, float]:
    """CPU time by thread name. GNU Radio names a thread after its block."""
    seconds: dict[str, float] = {}
    for thread in Path("/proc/self/task").iterdir():
        name = re.sub(r"\d*\s*$", "", (thread / "comm").read_text())
        used = int((thread / "schedstat").read_text().split()[0]) / 1e9
        seconds[name] = seconds.get(name, 0) + used
    return seconds


def timed(graph: gr.top_block, done: Callable[[], float], probe: Any = None) -> Contender:
    """Times a window of an endless flowgraph. `done` counts items that have passed it whole."""

    def next_count() -> float:
        # Counts rise in steps, so the window starts and ends on one.
        before = done()
        while (count := done()) == before:
            time.sleep(_POLL_SECONDS)
        return count

    def measure(seconds: float) -> Timing:
        for source in _sources:  # A run leaves a maximum behind, which would shrink the buffer.
            source.set_max_output_buffer(0, -1)
        graph.start()
        time.sleep(_WARM_UP_SECONDS)
        next_count()
        first, cpu, start = next_count(), time.process_time(), time.perf_counter()
        before = _thread_seconds()
        time.sleep(seconds)
        timing = Timing(
            next_count() - first, time.process_time() - cpu, time.perf_counter() - start
        )
        timing.stage_seconds = {n: s - before.get(n, 0) for n, s in _thread_seconds().items()}
        graph.stop()
        graph.wait()
        if isinstance(probe, ob.rate_probe):
            timing.achievable_rate = probe.rate()
        elif probe is not None:
            tally = probe.symbol_tally()
            timing.symbols, timing.symbol_errors = tally.trials, tally.errors
        timing.peak_megabytes = peak_megabytes()
        return timing

    return measure


def _replay(items: Any, tags: list[tuple[int, str, Any]]) -> Any:
    """A source that repeats the items. With a tag, it copies them in one piece."""
    marks = [gr.tag_utils.python_to_tag((at, pmt.intern(key), value)) for at, key, value in tags]
    make = getattr(blocks, "vector_source_" + {"u": "b", "i": "s", "c": "c"}[items.dtype.kind])
    source = make(items.ravel().tolist(), True, items.shape[1], marks)
    step = 4096 // math.gcd(items[0].nbytes, 4096)
    wanted = max(2 * len(items) + 1, min(65536, 2**22 // items[0].nbytes))
    source.set_min_output_buffer(0, math.ceil(wanted / step) * step)
    _sources.append(source)
    return source


def replayed(items: Any, chain: list[Any], tags: Any = None, per_output: float = 1) -> Contender:
    graph = gr.top_block()
    sink = blocks.null_sink(chain[-1].output_signature().sizeof_stream_item(0))
    graph.connect(_replay(items, tags or [(0, "replayed", pmt.PMT_T)]), *chain, sink)
    return timed(graph, lambda: sink.nitems_read(0) * per_output)


def link(
    antennas: int, users: int, pilots: int, data: int, snr_db: float, modulation: str = "qpsk"
) -> Contender:
    frame = ob.frame_format(users, pilots, data, modulation=modulation)
    graph, probe = (
        gr.top_block(),
        (ob.rate_probe if modulation == "gaussian" else ob.error_probe)(frame),
    )
    graph.connect(
        ob.user_source(frame),
        ob.channel(frame, antennas, snr_db, packed=True),
        ob.channel_estimator(frame, antennas),
        ob.combiner(frame, antennas, "zf"),
        probe,
    )
    return timed(graph, lambda: probe.frames() * (pilots + data), probe)


def _ofdm(size: int, subcarriers: int, taps: int) -> dict[str, Any]:
    return {"waveform": "ofdm", "fft_size": size, "subcarriers": subcarriers, "prefix": taps - 1}


def ofdm_link(
    antennas: int, users: int, data: int, snr_db: float, size: int, subcarriers: int, taps: int
) -> Contender:
    frame = ob.frame_format(users, 2 * users, data, **_ofdm(size, subcarriers, taps))
    graph, probe = gr.top_block(), ob.error_probe(frame)
    channel = ob.channel(frame, antennas, snr_db, taps=taps, packed=True)
    graph.connect(ob.user_source(frame), channel, ob.receiver(frame, antennas, packed=True), probe)
    return timed(graph, lambda: probe.frames() * (2 * users + data), probe)


def ofdm_ep_detector(
    antennas: int, users: int, data: int, snr_db: float, size: int, subcarriers: int, taps: int
) -> Contender:
    frame = ob.frame_format(users, 0, data, modulation="16qam", **_ofdm(size, subcarriers, taps))
    return _ep_on_replay(
        frame, antennas, 2, ob.channel(frame, antennas, snr_db, taps=taps, packed=True)
    )


def ep_detector(antennas: int, users: int, data: int, snr_db: float) -> Contender:
    frame = ob.frame_format(users, 0, data, modulation="16qam")
    return _ep_on_replay(frame, antennas, 24, ob.channel(frame, antennas, snr_db, packed=True))


def _ep_on_replay(frame: ob.frame_format, antennas: int, count: int, channel: Any) -> Contender:
    """With perfect CSI, on frames that were made before."""
    graph, made = gr.top_block(), blocks.vector_sink_b((antennas + 3) // 4)
    graph.connect(ob.user_source(frame, frames=count), channel, made)
    graph.run()
    items = np.array(made.data(), np.uint8).reshape(count * frame.frame_items(), -1)
    source = _replay(items, [(tag.offset, str(tag.key), tag.value) for tag in made.tags()])

    graph, probe = gr.top_block(), ob.error_probe(frame)
    detector = ob.iterative_receiver(frame, antennas, estimator="perfect", detector="ep")
    graph.connect(source, detector, probe)
    return timed(graph, lambda: probe.frames() * frame.data(), probe)


def threaded_link(antennas: int, users: int, pilots: int, data: int, threads: int) -> Contender:
    """With `ep` + `ep` on 16-QAM at 0 dB, so that nearly all the work is the receiver's."""
    frame = ob.frame_format(users, pilots, data, modulation="16qam")
    graph, probe = gr.top_block(), ob.error_probe(frame)
    graph.connect(
        ob.user_source(frame),
        ob.channel(frame, antennas, 0, packed=True),
        ob.iterative_receiver(frame, antennas, threads=threads),
        probe,
    )
    return timed(graph, lambda: probe.frames() * (pilots + data), probe)


def _signs(rows: int, antennas: int) -> Any:
    return ob.sign(gaussian(rows, antennas), packed=True)


def combining(antennas: int, users: int, data: int) -> Contender:
    """With a new zero-forcing filter for each frame."""
    csi = pmt.init_c32vector(antennas * users, gaussian(antennas, users).ravel().tolist())
    combiner = ob.combiner(ob.frame_format(users, 0, data), antennas, "zf")
    return replayed(_signs(data, antennas), [combiner], [(0, "csi", csi)])


def ls_estimate(antennas: int, users: int, pilots: int) -> Contender:
    """With new pilots to draw for each frame."""
    estimator = ob.channel_estimator(ob.frame_format(users, pilots, 100), antennas)
    return replayed(_signs(pilots + 100, antennas), [estimator], per_output=pilots / 100)


def direct_filter(antennas: int, users: int, pilots: int) -> Contender:
    block = ob.ls_filter(ob.frame_format(users, pilots, 1), antennas)
    return replayed(_signs(pilots + 1, antennas), [block], per_output=pilots)


def receiver(antennas: int, users: int, pilots: int, data: int, **options: Any) -> Contender:
    """Samples in, labels out."""
    frame, samples = ob.frame_format(users, pilots, data), gaussian(512, antennas)
    if options.get("sc16"):
        samples = (1000 * samples.view(np.float32)).astype(np.int16)
    chain = [ob.receiver(frame, antennas, **options), ob.demapper(frame)]
    return replayed(samples, chain, per_output=(pilots + data) / data)


def radio_receiver(
    antennas: int, users: int, pilots: int, data: int, ofdm: bool = False
) -> Contender:
    """Samples in, labels out. Its items are samples, with frames found in them."""
    grid: dict[str, Any] = {"waveform": "ofdm", "subcarriers": 100} if ofdm else {}
    frame, count = ob.frame_format(users, pilots, data, pilot_kind="fixed", **grid), 40
    impairments: dict[str, Any] = {"frequency_offset": 0.01, "clock_drift_ppm": 20, "dc": 1}
    if ofdm:
        impairments |= {
            "frequency_offset": 2.3,
            "user_offsets": np.linspace(-0.1, 0.1, users),
            "taps": 8,
        }
    graph, made = gr.top_block(), blocks.vector_sink_c(antennas)
    transmitter = ob.radio_transmitter(frame)
    channel = ob.radio_channel(frame, antennas, 5, **impairments)
    graph.connect(ob.user_source(frame, frames=count), transmitter)
    for user in range(users):
        graph.connect((transmitter, user), (channel, user))
    graph.connect(channel, made)
    graph.run()
    samples = np.array(made.data(), np.complex64).reshape(-1, antennas)
    chain = [ob.radio_receiver(frame, antennas), ob.demapper(frame)]
    return replayed(samples, chain, per_output=len(samples) / (count * frame.data_vectors()))


def stock_combining(antennas: int, users: int, data: int) -> Contender:
    """GNU Radio's matrix multiplier, with one filter for ever and inputs that cost nothing."""
    graph = gr.top_block()
    multiply = blocks.multiply_matrix_cc(gaussian(users, antennas).tolist(), gr.TPP_DONT)
    source, sink = blocks.null_source(8), blocks.null_sink(8)
    source.set_max_noutput_items(data)
    for port in range(antennas):
        graph.connect(source, (multiply, port))
    for port in range(users):
        graph.connect((multiply, port), (sink, port))
    return timed(graph, lambda: sink.nitems_read(0))
