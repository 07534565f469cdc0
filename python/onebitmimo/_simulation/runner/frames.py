# SPDX-License-Identifier: GPL-3.0-or-later
"""`frames`: the sent symbols, channels and ADC outputs of a scenario's frames, as arrays."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import blocks
from numpy.typing import NDArray

from ..._arrays import quantize
from ..._custom.calling import Complexes, FrameInfo
from ..._custom.method import CustomMethod
from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import ScenarioKeywords
from ..._scenario.scenario import Scenario
from ..._util.types import Unpack
from . import link
from .simulate import checked_scenario

# Larger batches start fewer flowgraphs, and hold more memory.
_MAX_BATCH_VALUES = 2**22
_MAX_BATCH_FRAMES = 4096


@dataclasses.dataclass(frozen=True)
class Frame:
    """One simulated frame: what the users sent, the channel, and what the ADCs put out.

    `frames()` yields these objects. A frame unpacks as `symbols, labels, channel, samples`, and
    `frame["samples"]` is the same as `frame.samples`. The shapes below are for M antennas, K users,
    N pilot vectors and D data vectors.

    With OFDM, N and D count OFDM symbols. Then `symbols` and `labels` are (D, S, K) for S
    subcarriers, `pilot_symbols` is (N, S, K), and `channel` is (S, M, K). `samples` and
    `pilot_samples` are in the time domain, with N_fft + N_cp rows per OFDM symbol, which include
    the cyclic prefix.

    Attributes:
        symbols: The data symbols x that were sent, (D, K).
        labels: The index of each data symbol in the constellation, (D, K). It is None for Gaussian
            symbols.
        channel: The true channel H, (M, K). With `doppler`, it is H at the frame's first pilot.
        samples: The ADCs' output y for the data, (D, M). This is a detector's input.
        pilot_symbols: The pilots X that were sent, (N, K).
        pilot_samples: The ADCs' output y for the pilots, (N, M). This is an estimator's input.
        number: The frame's number, counted from 0. Your own methods get it as `info.frame`.

    Example:
        >>> from gnuradio import onebitmimo
        >>> frame = next(onebitmimo.frames(antennas=32, users=4, frames=1))
        >>> symbols, labels, channel, samples = frame
        >>> (symbols @ channel.T).shape == samples.shape  # H x has a row for each channel use.
        True
    """

    symbols: Complexes
    labels: NDArray[np.uint8] | None
    channel: Complexes
    samples: Complexes
    pilot_symbols: Complexes
    pilot_samples: Complexes
    number: int

    def __iter__(self) -> Iterator[Any]:
        return iter((self.symbols, self.labels, self.channel, self.samples))

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def _batch_of_frames(scenario: Scenario, first: int, count: int) -> Iterator[Frame]:
    """Captures the input of a detector with perfect CSI, so the frames equal those of a run."""
    captured: list[tuple[Complexes, Complexes, FrameInfo]] = []
    shape = (scenario.data, *[scenario.subcarrier_count] * scenario.is_ofdm, scenario.users)

    def capture(y: Complexes, h: Complexes, info: FrameInfo) -> Complexes:
        captured.append((y, h, info))
        return np.zeros(shape, np.complex64)

    # With OFDM, this asks for one call with the time-domain samples, not one for each subcarrier.
    capture.wideband = True  # type: ignore[attr-defined]
    capturing = dataclasses.replace(
        scenario,
        estimator="perfect",
        detector=CustomMethod.of(capture),
        refine=0,
        receiver_snr_db="known",
        covariances=None,
    )
    if scenario.is_mixed:  # A custom detector takes no mixed array, so its ADCs come afterwards.
        capturing = dataclasses.replace(capturing, adc_bits="none", agc=None)
    batch = link.Batch.of(capturing, first, count)
    graph = link.Uplink(batch)
    for port in range(graph.receiver.output_signature().max_streams()):
        size = graph.receiver.output_signature().sizeof_stream_item(port)
        graph.connect((graph.receiver, port), blocks.null_sink(size))
    coded = blocks.vector_sink_b(scenario.users)
    if graph.encoder:
        graph.connect(graph.encoder, coded)
    graph.run()
    sent = np.array(coded.data(), np.uint8).reshape(-1, *shape)
    for y, h, info in captured:
        if scenario.is_gaussian:
            labels, symbols = None, graph.format.data_symbols(info.frame)
        else:
            labels = (
                sent[info.frame - first] if graph.encoder else graph.format.data_labels(info.frame)
            )
            symbols = info.points[labels]
        samples = [info.pilot_samples, y]
        if scenario.is_mixed:
            whole = quantize(
                np.vstack(samples),
                scenario.adc_bits,
                None if scenario.agc == "frame" else math.sqrt(batch.mean_input_power()),
                unquantized_antennas=scenario.unquantized_antennas,
            )
            samples = np.split(whole, [len(info.pilot_samples)])
        pilots = (info.pilot_symbols, samples[0])
        yield Frame(symbols, labels, h, samples[1], *pilots, info.frame)


@lists_keys()
def frames(*, plugin: Plugins = None, **scenario: Unpack[ScenarioKeywords]) -> Iterator[Frame]:
    """Generates the frames of a simulation as NumPy arrays.

    Use the frames to train or debug a receiver of your own. They have the same symbols, channels
    and noise as the frames that `simulate()` runs with the same arguments. So train with another
    `seed` than the one that you measure with.

    Args:
        plugin: A Python file, or several, as in `simulate()`.
        **scenario: The settings of the link.

    Returns:
        An iterator over `Frame` objects. It makes the frames in batches, so a long run need not fit
        into memory.

    Raises:
        ValueError: A keyword is unknown, or the scenario cannot exist.

    Example:
        >>> from gnuradio import onebitmimo
        >>> for frame in onebitmimo.frames(antennas=32, users=4, data=100, frames=2, seed=1):
        ...     print(frame.number, frame.symbols.shape, frame.channel.shape, frame.samples.shape)
        0 (100, 4) (32, 4) (100, 32)
        1 (100, 4) (32, 4) (100, 32)
    """
    s = checked_scenario(with_plugins(scenario, plugin))
    # A rough count of the values that one frame holds in memory.
    values = (s.pilots + s.data + s.users) * s.period * (s.antennas + 4 * s.users)
    step = max(1, min(_MAX_BATCH_VALUES // values, _MAX_BATCH_FRAMES))
    starts = range(0, s.frames, step)
    return (
        frame
        for first in starts
        for frame in _batch_of_frames(s, first, min(step, s.frames - first))
    )
